#include <savdg/plugin.h>

namespace savdg
{
  Model
  extended_fisher_kolmogorov(const double gamma)
  {
    // (u^2 - 1)^2/4, less the u^2/(8 gamma) that completes the square.
    return {gamma, -1 / gamma, polynomial({0.25, 0, -0.5 - 1 / (8 * gamma), 0, 0.25})};
  }

  namespace
  {
    class ExtendedFisherKolmogorov : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        section.subsection("Extended Fisher-Kolmogorov")
          .add("Gamma", gamma, "The weight of the fourth-order term.", 1e-12, 1e12);
      }

      Model
      model() const override
      {
        return extended_fisher_kolmogorov(gamma);
      }

    private:
      double gamma = 1;
    };

    const bool fisher_kolmogorov_added =
      add_plugin<ExtendedFisherKolmogorov>("extended-fisher-kolmogorov");
  } // namespace
} // namespace savdg
