#include <savdg/plugin.h>

namespace savdg
{
  Model
  cahn_hilliard(const double                      mobility,
                const double                      kappa,
                const Coefficient                &barrier,
                const std::array<Coefficient, 2> &phases)
  {
    // (u - a) (u - b) is u^2 - s u + p.
    const Coefficient s = phases[0] + phases[1], p = phases[0] * phases[1];

    Model model;
    model.potential     = varying_polynomial({barrier * p * p,
                                              -2 * barrier * s * p,
                                              barrier * (s * s + 2 * p),
                                              -2 * barrier * s,
                                              barrier});
    model.mobility      = {0, mobility};
    model.linear_energy = {0, kappa};
    return model;
  }

  Model
  allen_cahn(const double                      mobility,
             const double                      kappa,
             const Coefficient                &barrier,
             const std::array<Coefficient, 2> &phases)
  {
    Model model    = cahn_hilliard(mobility, kappa, barrier, phases);
    model.mobility = {mobility};
    return model;
  }

  namespace
  {
    /** The two flows of one free energy: the one that conserves the mean of u, and the
     * one that does not. */
    template <bool is_conserved>
    class TwoPhases : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        constexpr double positive = std::numeric_limits<double>::min();
        const Section    own =
          section.subsection(is_conserved ? "Cahn-Hilliard" : "Allen-Cahn");
        own.add("Mobility",
                mobility,
                is_conserved ? "M in u_t = M Laplace (Phi'(u) - Kappa Laplace u)." :
                               "M in u_t = -M (Phi'(u) - Kappa Laplace u).",
                positive);
        own.add("Kappa", kappa, "The energy is Kappa/2 |grad u|^2 + Phi.", positive);
        own.add("Barrier", barrier, "Phi = Barrier (u - a)^2 (u - b)^2.");
        own.add("Phases", phases, "a and b in Phi.");
      }

      Model
      model() const override
      {
        return (is_conserved ? cahn_hilliard :
                               allen_cahn)(mobility, kappa, barrier, phases);
      }

    private:
      double                     mobility = 1;
      double                     kappa    = 1;
      Coefficient                barrier  = 0.25;
      std::array<Coefficient, 2> phases   = {-1, 1};
    };

    const bool cahn_hilliard_added = add_plugin<TwoPhases<true>>("cahn-hilliard");
    const bool allen_cahn_added    = add_plugin<TwoPhases<false>>("allen-cahn");
  } // namespace
} // namespace savdg
