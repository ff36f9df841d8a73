#include <savdg/model/model_settings.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** Reads such as "0, 1: sin(y); 3: t". */
    BoundaryExpressions
    as_boundary_expressions(const Value &value)
    {
      BoundaryExpressions expressions;
      for (const std::string &item : split(value.text, ';'))
        {
          if (item.empty())
            continue;
          const std::size_t colon = item.find_first_not_of("0123456789, ");
          const bool        has_ids =
            colon != std::string::npos && colon > 0 && item[colon] == ':';
          std::vector<std::optional<unsigned int>> ids(has_ids ? 0 : 1);
          for (const std::string &id : split(has_ids ? item.substr(0, colon) : "", ','))
            ids.emplace_back(as::integer_in(0, 1'000'000'000)({id, value.context}));

          const Expression expression(
            item.substr(has_ids ? colon + 1 : 0), "xyztn", value.context.constants);
          for (const auto &id : ids)
            if (!expressions.emplace(id, expression).second)
              throw InputError(in_quotes(item) +
                               " is for a side that has its data already");
        }
      return expressions;
    }
  } // namespace

  void
  ModelSettings::declare(const Section &section)
  {
    kinds.declare(section, "Name", "swift-hohenberg", "The equation");
    section.read("Source",
                 source,
                 "",
                 as::empty_or(as::function_of("xyzt")),
                 "A term f(x, y, z, t) added to u_t.");
    section.read("Exact solution",
                 exact_solution,
                 "",
                 as::empty_or(as::function_of("xyzt")),
                 "If given, the summary reports the errors at the end.");

    const Section boundary = section.subsection("Boundary data");
    boundary.read(
      "Normal derivative",
      normal_derivative,
      "",
      as_boundary_expressions,
      "du/dn by boundary id, such as '0, 1: sin(y); 3: t*nx', in x, y, z, t and the "
      "normal nx, ny, nz. Without an id it holds on all other sides. The default is 0.");
    boundary.read("Normal derivative of Laplacian",
                  laplacian_normal_derivative,
                  "",
                  as_boundary_expressions,
                  "d(Laplace u)/dn, in the same form.");
  }
} // namespace savdg::internal
