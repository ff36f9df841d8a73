#include <savdg/plugin.h>

#include <cmath>

namespace savdg
{
  namespace
  {
    class ExpressionModel : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        constexpr double positive = std::numeric_limits<double>::min();
        const Section    own      = section.subsection("Expression");
        own.add("Flow",
                flow,
                {"relaxing", "conserved"},
                "For the free energy F, relaxing is u_t = -Mobility dF/du, and conserved "
                "is u_t = Mobility Laplace dF/du.");
        own.add("Mobility",
                mobility,
                "The rate M in u_t = -M dF/du, or in u_t = M Laplace dF/du for a "
                "conserved flow.",
                positive);
        own.add("Kappa",
                kappa,
                "F is the integral of Kappa/2 ((Laplace + A/2) u)^2 + Phi.",
                positive);
        own.add("A",
                a,
                "The number A in Kappa/2 ((Laplace + A/2) u)^2. Waves of number "
                "sqrt(A/2) make that term 0.");
        own.add("Linear energy",
                linear_energy,
                "k",
                "A polynomial E in k2 = -Laplace up to degree 4, such as (1 - k2)^2. "
                "With it, F is the integral of u E u/2 + Phi.");
        own.add("Potential", phi, "uxyzt", "Phi, in u, x, y, z and t.");
        own.add(
          "Potential derivative",
          phi_prime,
          "uxyzt",
          "Phi'. It is formed exactly if this is empty, and else checked at the start.");
      }

      Model
      model() const override
      {
        if (!phi)
          throw ParameterError("Model/Expression/Potential",
                               "is empty, but the model 'expression' needs it");
        return {kappa,
                a,
                potential(),
                flow == "conserved" ? std::vector{0., mobility} : std::vector{mobility},
                energy_coefficients()};
      }

    private:
      std::shared_ptr<const Potential>
      potential() const
      {
        try
          {
            return typed_potential(*phi, phi_prime);
          }
        catch (const InputError &error)
          {
            throw ParameterError("Model/Expression/Potential derivative", error.what());
          }
      }

      std::vector<double>
      energy_coefficients() const
      {
        if (!linear_energy)
          return {};
        const auto refuse = [](const std::string &cause) {
          throw ParameterError("Model/Expression/Linear energy", cause);
        };

        std::vector<double> all;
        for (const Expression &coefficient : linear_energy->coefficients('k'))
          if (!std::isfinite(all.emplace_back(coefficient())))
            refuse("is not finite");
        while (all.size() > 1 && all.back() == 0)
          all.pop_back();
        if (all.empty() || all.size() > 5)
          refuse("must be a polynomial in k2 of degree 4 at most");
        if (all.size() > 1 && all.back() < 0)
          refuse("is not bounded below: its highest power of k2 has a negative factor");
        return all;
      }

      std::string               flow     = "relaxing";
      double                    mobility = 1;
      double                    kappa    = 1;
      double                    a        = 2;
      std::optional<Expression> linear_energy;
      std::optional<Expression> phi;
      std::optional<Expression> phi_prime;
    };

    const bool expression_added = add_plugin<ExpressionModel>("expression");
  } // namespace
} // namespace savdg
