#include <savdg/plugin.h>

namespace savdg
{
  namespace
  {
    Model
    varying_swift_hohenberg(const Coefficient &epsilon, const Coefficient &g)
    {
      return {1, 2, varying_polynomial({0, 0, -0.5 * epsilon, -1. / 3 * g, 0.25})};
    }

    class SwiftHohenberg : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        const Section own = section.subsection("Swift-Hohenberg");
        own.add("Epsilon", epsilon, "The growth rate of waves of length 2 pi.");
        own.add("G", g, "The quadratic term, which favors hexagons.");
      }

      Model
      model() const override
      {
        return varying_swift_hohenberg(epsilon, g);
      }

    private:
      Coefficient epsilon = 0.3;
      Coefficient g       = 0;
    };

    const bool swift_hohenberg_added = add_plugin<SwiftHohenberg>("swift-hohenberg");
  } // namespace

  Model
  swift_hohenberg(const double epsilon, const double g)
  {
    return varying_swift_hohenberg(epsilon, g);
  }
} // namespace savdg
