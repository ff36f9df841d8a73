#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/algebra.h>
#include <savdg/formula/pair_sums.h>
#include <savdg/formula/parser.h>
#include <savdg/model/analysis.h>
#include <savdg/model/system.h>
#include <savdg/model/varying_potential.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /**
     * The lifted gradient does not see all jumps, and only the form A in the linear
     * energy keeps them small. So a field whose gradient energy lies in the potential
     * alone gets kappa k2, and the potential gives up kappa/2 |grad u|^2.
     */
    void
    move_gradient_energy(const std::size_t      field,
                         std::vector<Equation> &equations,
                         Formula               &potential)
    {
      Equation    &equation = equations[field];
      const double kappa    = typical_gradient_curvature(potential, equations, field);
      if (!(kappa > 0))
        throw InputError("does not grow with the derivatives of " + equation.name +
                         ", so the shortest waves would grow without bound; give that "
                         "field a Linear energy such as k2^2");
      equation.linear_energy = equation.linear_energy + OperatorPolynomial({0, kappa});
      for (std::size_t component = 1; component < n_components; ++component)
        {
          const Formula slope = formula_of(field_variable(field, component));
          potential           = potential + formula_of(-kappa / 2) * (slope * slope);
        }
    }
  } // namespace

  System::System(const Model &model)
  {
    if (model.system)
      *this = *model.system;
    else
      equations = {Equation(model)};
  }

  System::System(std::vector<Equation>            of_fields,
                 const Expression                &phi,
                 const std::optional<Expression> &phi_prime)
    : equations(std::move(of_fields))
  {
    if (Equation &only = equations[0];
        equations.size() == 1 && !uses_derivatives(phi.formula(), 0))
      {
        only.set_potential(typed_potential(phi, phi_prime));
        if (only.mobility_factor ||
            (only.conserves_mean() && only.linear_energy.degree() == 0))
          potential = phi.formula();
        return;
      }

    Formula formula = with_short_pair_sums(phi.formula());
    for (std::size_t i = 0; i < equations.size(); ++i)
      equations[i].has_gradient_energy = uses_derivatives(formula, i);
    for (std::size_t i = 0; i < equations.size(); ++i)
      if (equations[i].has_gradient_energy && equations[i].linear_energy.degree() == 0)
        move_gradient_energy(i, equations, formula);
    potential = formula;
    landscape.emplace(formula, equations);
  }

  FieldNames
  System::names() const
  {
    FieldNames all;
    for (const Equation &equation : equations)
      all.push_back(equation.name);
    return all;
  }

  bool
  System::has_varying_mobility() const
  {
    return std::any_of(equations.begin(), equations.end(), [](const Equation &equation) {
      return equation.mobility_factor.has_value();
    });
  }

  bool
  System::potential_depends_on_time() const
  {
    if (potential)
      return potential->uses(Variable::t);
    const VaryingPotential *varying = as_varying(equations[0].potential.get());
    return varying != nullptr && varying->dependence.on_time;
  }

  bool
  System::mobility_depends_on_time() const
  {
    return std::any_of(equations.begin(), equations.end(), [](const Equation &equation) {
      return equation.mobility_factor && equation.mobility_factor->uses(Variable::t);
    });
  }

  std::optional<double>
  System::shortest_growing_wavelength() const
  {
    const double k2 =
      landscape ? landscape->greatest_growing_k2 : greatest_growing_k2(equations[0]);
    return k2 > 0 ? std::optional(2 * M_PI / std::sqrt(k2)) : std::nullopt;
  }

  TypedEnergy::TypedEnergy(const Expression &formula)
  {
    std::vector<double> all;
    for (const Formula &coefficient :
         coefficients_from_power(-1, formula.formula(), Variable::k2))
      if (!std::isfinite(all.emplace_back(coefficient.nodes.back().number)))
        throw InputError("is not finite");
    while (all.size() > 2 && all.back() == 0)
      all.pop_back();
    if (all.empty() || all.size() > 2 + Equation::highest_energy_degree)
      throw InputError(
        "must be a polynomial in k2 of degree 4 at most, and may have a term in 1/k2");
    long_range = all[0];
    polynomial.assign(all.begin() + 1, all.end());
    if (polynomial.size() > 1 && polynomial.back() < 0)
      throw InputError(
        "is not bounded below: its highest power of k2 has a negative factor");
    if (long_range < 0)
      throw InputError("is not bounded below: 1/k2 has a negative factor");
  }

  void
  check_mobility(const Formula &mobility)
  {
    if (const double number = mobility.nodes.back().number;
        mobility.uses().none() &&
        !(number >= std::numeric_limits<double>::min() && std::isfinite(number)))
      throw InputError(std::string("must be ") +
                       (std::isfinite(number) ? "positive" : "a finite number") +
                       ", but is " + in_quotes(exact_text(number)));
  }

  Equation
  equation_of(const std::string                &name,
              const bool                        is_conserved,
              const Formula                    &mobility,
              const std::optional<TypedEnergy> &energy,
              const double                      kappa,
              const double                      a)
  {
    const double m = mobility.uses().none() ? mobility.nodes.back().number : 1;
    Equation     equation(Model{kappa,
                            a,
                            nullptr,
                            is_conserved ? std::vector{0., m} : std::vector{m},
                            energy ? energy->polynomial : std::vector<double>()});
    equation.name   = name;
    equation.long_range = energy ? energy->long_range : 0;
    if (mobility.uses().any())
      equation.mobility_factor = mobility;
    if (equation.long_range != 0 && !is_conserved)
      throw InputError("has a term in 1/k2, which needs a conserved Flow, but " + name +
                       " is relaxing");
    return equation;
  }
} // namespace savdg::internal

namespace savdg
{
  Model
  coupled_model(const std::vector<FieldModel>       &fields,
                const std::string                   &potential,
                const std::map<std::string, double> &constants)
  {
    using namespace internal;
    FieldNames names;
    for (const FieldModel &field : fields)
      names.push_back(field.name);
    check_field_names(names, constants);
    const auto parse = [&](const std::string &text, const std::string_view variables) {
      return Expression(
        parse_formula(text, {variables_of(variables), constants, {}, names}));
    };

    std::string           part;
    std::vector<Equation> equations;
    try
      {
        for (const FieldModel &field : fields)
          {
            part                      = "the mobility of " + field.name;
            const Expression mobility = parse(field.mobility, "fxyzt");
            check_mobility(mobility.formula());
            part = "the linear energy of " + field.name;
            equations.push_back(
              equation_of(field.name,
                          field.is_conserved,
                          mobility.formula(),
                          TypedEnergy(parse(field.linear_energy, "k"))));
          }
        part = "the potential";
        Model model;
        model.system = std::make_shared<System>(equations, parse(potential, "fgxyzt"));
        return model;
      }
    catch (const InputError &error)
      {
        throw InputError(part + ": " + error.what());
      }
  }
} // namespace savdg
