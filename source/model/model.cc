#include <savdg/model/model_settings.h>

#include <cmath>

namespace savdg::internal
{
  std::optional<double>
  shortest_growing_wavelength(const Model &model)
  {
    // A wave number k grows at the rate -kappa (k^2 - a/2)^2 - Phi''.
    const auto least =
      find_minimum([&](const double u) { return model.potential->curvature(u); });
    if (!least || least->value >= 0)
      return std::nullopt;
    const double k_squared = model.a / 2 + std::sqrt(-least->value / model.kappa);
    if (k_squared <= 0)
      return std::nullopt;
    return 2 * M_PI / std::sqrt(k_squared);
  }

  void
  ModelSettings::declare(const Section &section)
  {
    kinds.declare(section, "Name", "swift-hohenberg", "The equation");
    section.add("Source",
                source,
                "",
                as::empty_or(as::function_of("xyzt")),
                "A term f(x, y, z, t) added to u_t.");
    section.add("Exact solution",
                exact_solution,
                "",
                as::empty_or(as::function_of("xyzt")),
                "If given, the summary reports the errors at the end.");
  }
} // namespace savdg::internal
