// The cubic-quintic Swift-Hohenberg model as a plugin:
//
//   u_t = -(1 + Laplace)^2 u + epsilon u + b u^3 - u^5
//
// For epsilon a little below 0, both u = 0 and stripes are stable, so a patch of stripes
// can stay as it is.

#include <savdg/plugin.h>

namespace
{
  class CubicQuintic : public savdg::ModelPlugin
  {
  public:
    void
    declare(const savdg::Section &section) override
    {
      const savdg::Section own = section.subsection("Cubic-quintic");
      own.add("Epsilon", epsilon, "The growth rate of small waves of length 2 pi.");
      own.add("B", b, "The cubic term, which lets large waves grow.");
    }

    savdg::Model
    model() const override
    {
      return {1, 2, savdg::polynomial({0, 0, -epsilon / 2, 0, -b / 4, 0, 1. / 6})};
    }

  private:
    double epsilon = -0.67;
    double b       = 2;
  };
} // namespace

SAVDG_PLUGINS
{
  savdg::add_plugin<CubicQuintic>("cubic-quintic");
}
