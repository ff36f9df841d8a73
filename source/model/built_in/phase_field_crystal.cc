#include <savdg/plugin.h>

namespace savdg
{
  Model
  phase_field_crystal(const Coefficient &epsilon)
  {
    return {1, 2, varying_polynomial({0, 0, -0.5 * epsilon, 0, 0.25}), {0, 1}};
  }

  namespace
  {
    class PhaseFieldCrystal : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        section.subsection("Phase-field crystal")
          .add("Epsilon",
               epsilon,
               "The energy is ((1 + Laplace) u)^2/2 - Epsilon/2 u^2 + u^4/4.");
      }

      Model
      model() const override
      {
        return phase_field_crystal(epsilon);
      }

    private:
      Coefficient epsilon = 0.25;
    };

    const bool crystal_added = add_plugin<PhaseFieldCrystal>("phase-field-crystal");
  } // namespace
} // namespace savdg
