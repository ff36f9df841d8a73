#include <savdg/plugin.h>

namespace savdg
{
  Model
  swift_hohenberg(const double epsilon, const double g)
  {
    return {1, 2, polynomial({0, 0, -epsilon / 2, -g / 3, 0.25})};
  }

  namespace
  {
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
        return swift_hohenberg(epsilon, g);
      }

    private:
      double epsilon = 0.3;
      double g       = 0;
    };

    const bool swift_hohenberg_added = add_plugin<SwiftHohenberg>("swift-hohenberg");
  } // namespace
} // namespace savdg
