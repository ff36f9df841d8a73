#include <savdg/space/nonlinear_term.h>

namespace savdg::internal
{
  CellLayout
  CellLayout::of_dofs(const Space &space)
  {
    CellLayout layout;
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      layout.cell_offsets.push_back(cell * space.dofs_per_cell);
    for (const Mode &mode : space.element.modes())
      layout.modes.push_back({space.element.tensor_index(mode), layout.modes.size()});
    return layout;
  }

  NonlinearTerm::NonlinearTerm(const Space            &space,
                               const CellLayout       &layout,
                               const GuardedPotential &potential,
                               const double            stabilization)
    : potential(space, layout, potential)
    , quadrature{layout,
                 space.element.dim,
                 space.element.degree,
                 space.element.potential_rule().size(),
                 {},
                 layout.bricks ? std::optional(layout.bricks->volume()) : std::nullopt,
                 this->potential.weights.data()}
    , stabilization(stabilization)
  {
    const Rule rule = space.element.potential_rule();
    for (const dealii::Point<1> &x : rule.get_points())
      {
        const Element::Legendre values = space.element.legendre(x[0]);
        quadrature.shape_values.insert(quadrature.shape_values.end(),
                                       values.begin(),
                                       values.begin() + quadrature.degree + 1);
      }
  }

  NonlinearTerm::Integrals
  NonlinearTerm::run_pass(const std::vector<Summand> &u, const double t, double *moments)
  {
    const PotentialAtPoints::AtTime &phi      = potential.at(t);
    const auto                       function = [&](const double     *at,
                              const std::size_t first,
                              const std::size_t n,
                              double           *values,
                              double           *slopes) {
      static constexpr Position origin{};
      if (phi.formulas != nullptr)
        return phi.formulas->evaluate(
          potential.positions.empty() ?
            PotentialFormulas::Places{&origin, 0} :
            PotentialFormulas::Places{&potential.positions[first], 1},
          phi.time,
          at,
          n,
          values,
          slopes);
      phi.uniform->values(at, values, n);
      if (slopes != nullptr)
        phi.uniform->derivatives(at, slopes, n);
    };
    Integrand integrand{function, phi.quartic, {}, stabilization};
    for (const auto &[power, table] : phi.terms)
      integrand.terms.push_back({power, table->data()});

    ArraySum arrays;
    for (const auto &[weight, field] : u)
      arrays.push_back({weight, field->entries.data()});
    return potential_kernels().integrate(quadrature, integrand, arrays, moments);
  }

  NonlinearTerm::Integrals
  NonlinearTerm::integrate(const std::vector<Summand> &u, const double t)
  {
    return run_pass(u, t, nullptr);
  }

  double
  NonlinearTerm::differentiate(const std::vector<Summand> &u_star,
                               const double                t,
                               CellField                  &moments)
  {
    Assert(!u_star.empty(), dealii::ExcInternalError());
    resize_on_large_pages(moments.entries, u_star[0].u->size());

    // Many short streams would cost more than one more pass through memory.
    const std::vector<Summand> summed     = {{1, &moments}};
    const bool                 sums_first = u_star.size() > 2;
    if (sums_first)
      sum_up(u_star, moments);
    return run_pass(sums_first ? summed : u_star, t, moments.entries.data()).potential;
  }
} // namespace savdg::internal
