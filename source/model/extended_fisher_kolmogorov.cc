#include <savdg/base/registry.h>
#include <savdg/model/model.h>

namespace savdg::internal
{
  namespace
  {
    /** u_t = -gamma Laplace^2 u + Laplace u + u - u^3 */
    class ExtendedFisherKolmogorov : public ModelKind
    {
    public:
      void
      declare(const Section &section) override
      {
        section.subsection("Extended Fisher-Kolmogorov")
          .add("Gamma", gamma, "1", as::positive, "The weight of the fourth-order term.");
      }

      Model
      model() const override
      {
        // (u^2 - 1)^2/4, less the u^2/(8 gamma) that completes the square in L.
        const std::vector<double> phi = {0.25, 0, -0.5 - 1 / (8 * gamma), 0, 0.25};
        return {gamma, -1 / gamma, std::make_shared<PolynomialPotential>(phi)};
      }

    private:
      double gamma = 1;
    };

    const bool fisher_kolmogorov_added =
      Registry<ModelKind>::add<ExtendedFisherKolmogorov>("extended-fisher-kolmogorov");
  } // namespace
} // namespace savdg::internal
