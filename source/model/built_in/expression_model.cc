#include <savdg/input/by_field.h>
#include <savdg/input/parameters.h>
#include <savdg/model/system.h>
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
        using namespace internal;
        section.read(
          "Fields",
          names,
          "u",
          as::field_names(),
          "The names of the fields, such as 'c, p'. A parameter then takes a value for "
          "each, as in 'c: 1; p1, p2: 2'. An entry without a name holds for all others.");

        const Section own = section.subsection("Expression");
        own.read("Flow",
                 flows,
                 "relaxing",
                 as::by_field(as::choice<Kind>({{"relaxing", Kind::relaxing},
                                                {"conserved", Kind::conserved}}),
                              "relaxing"),
                 "For the free energy F, relaxing is u_t = -Mobility dF/du, and "
                 "conserved is u_t = div(Mobility grad dF/du). By field.");
        const auto as_mobility = [](const Value &value) {
          Expression formula = value.context.parse(value.text, "fxyzt");
          check_mobility(formula.formula());
          return formula;
        };
        const auto plain_mobility = [=](const Value &value) {
          const Expression formula = as_mobility(value);
          return formula.formula().uses().none() ? exact_text(formula()) : value.text;
        };
        own.read("Mobility",
                 mobility,
                 "1",
                 as::by_field(
                   Reader<Expression>{as_mobility,
                                      {as::positive().syntax.pattern, plain_mobility}},
                   "1"),
                 "A positive number, or a formula in the fields, x, y, z and t, which "
                 "counts as 0 where it is negative. By field.");

        own.add("Kappa",
                kappa,
                "F is the integral of Kappa/2 ((Laplace + A/2) u)^2 + Phi.",
                positive);
        own.add("A",
                a,
                "The number A in Kappa/2 ((Laplace + A/2) u)^2. Waves of number "
                "sqrt(A/2) make that term 0.");
        own.read("Linear energy",
                 linear_energy,
                 "",
                 as::by_field(as::empty_or(as::function_of("k")), std::nullopt),
                 "A polynomial E in k2 = -Laplace up to degree 4, such as (1 - k2)^2 or "
                 "0. A conserved field may add a multiple of 1/k2. With it, F is the "
                 "integral of u E u/2 + Phi. By field.");
        own.add("Potential",
                phi,
                "fgxyzt",
                "Phi, in the fields, their derivatives such as u_x, and x, y, z and t.");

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
        if (phi_prime &&
            (names.size() > 1 || internal::uses_derivatives(phi->formula(), 0)))
          throw ParameterError(
            "Model/Expression/Potential derivative",
            "is only for a potential in the value of one field; leave it empty");

        std::vector<internal::Equation> equations;
        for (std::size_t i = 0; i < names.size(); ++i)
          internal::blaming("Model/Expression/Linear energy", [&] {
            equations.push_back(internal::equation_of(
              names[i],
              flows[i] == Kind::conserved,
              mobility[i].formula(),
              linear_energy[i] ? std::optional(internal::TypedEnergy(*linear_energy[i])) :
                                 std::nullopt,
              kappa,
              a));
          });
        Model model;
        internal::blaming(
          names.size() > 1 || internal::uses_derivatives(phi->formula(), 0) ?
            "Model/Expression/Potential" :
            "Model/Expression/Potential derivative",
          [&] {
            model.system = std::make_shared<internal::System>(equations, *phi, phi_prime);
          });
        return model;
      }

    private:
      enum class Kind
      {
        relaxing,
        conserved
      };

      internal::FieldNames                          names;
      internal::PerField<Kind>                      flows;
      internal::PerField<Expression>                mobility;
      double                                        kappa = 1;
      double                                        a     = 2;
      internal::PerField<std::optional<Expression>> linear_energy;
      std::optional<Expression>                     phi;
      std::optional<Expression>                     phi_prime;
    };

    const bool expression_added = add_plugin<ExpressionModel>("expression");
  } // namespace
} // namespace savdg
