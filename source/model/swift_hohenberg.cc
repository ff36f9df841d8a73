#include <savdg/base/registry.h>
#include <savdg/model/model.h>

namespace savdg::internal
{
  namespace
  {
    /** u_t = -(1 + Laplace)^2 u + epsilon u + g u^2 - u^3 */
    class SwiftHohenberg : public ModelKind
    {
    public:
      void
      declare(const Section &section) override
      {
        const Section own = section.subsection("Swift-Hohenberg");
        own.add("Epsilon",
                epsilon,
                "0.3",
                as::real,
                "The growth rate of waves of length 2 pi.");
        own.add("G", g, "0", as::real, "The quadratic term, which favors hexagons.");
      }

      Model
      model() const override
      {
        const std::vector<double> phi = {0, 0, -epsilon / 2, -g / 3, 0.25};
        return {1, 2, std::make_shared<PolynomialPotential>(phi)};
      }

    private:
      double epsilon = 0;
      double g       = 0;
    };

    const bool swift_hohenberg_added =
      Registry<ModelKind>::add<SwiftHohenberg>("swift-hohenberg");
  } // namespace
} // namespace savdg::internal
