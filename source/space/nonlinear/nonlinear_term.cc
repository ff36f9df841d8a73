#include <savdg/base/polynomials.h>
#include <savdg/space/nonlinear/nonlinear_term.h>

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
                               const GuardedPotential &potential)
    : potential(space, layout, potential)
    , quadrature{layout,
                 space.element.dim,
                 space.element.degree,
                 space.element.potential_rule().size(),
                 {},
                 layout.bricks ? std::optional(layout.bricks->volume()) : std::nullopt,
                 this->potential.weights.data()}

  {
    const Rule rule = space.element.potential_rule();
    for (const dealii::Point<1> &x : rule.get_points())
      {
        const LineValues values = legendre_at(x[0], quadrature.degree);
        quadrature.shape_values.insert(quadrature.shape_values.end(),
                                       values.begin(),
                                       values.begin() + quadrature.degree + 1);
      }
  }

  PotentialIntegrals
  NonlinearTerm::integrate(const ArraySum &u,
                           const double    t,
                           const double    s,
                           double         *moments)
  {
    const PotentialAtPoints::AtTime &phi      = potential.at(t);
    const auto                       function = [&](const double     *at,
                              const std::size_t first,
                              const std::size_t n,
                              double           *values,
                              double           *slopes) {
      if (phi.formulas != nullptr)
        {
          static constexpr Position      origin{};
          const bool                     is_uniform = potential.positions.empty();
          const FormulaEvaluator::Points points{n,
                                                is_uniform ? &origin :
                                                                                   &potential.positions[first],
                                                is_uniform ? 0U : 1U,
                                                phi.time,
                                                at};
          return slopes == nullptr ? phi.formulas->at_points(points, {values}) :
                                                           phi.formulas->at_points(points, {values, slopes});
        }
      phi.uniform->values(at, values, n);
      if (slopes != nullptr)
        phi.uniform->derivatives(at, slopes, n);
    };
    Integrand integrand{function, phi.quartic, {}, s};
    for (const auto &[power, table] : phi.terms)
      integrand.terms.push_back({power, table->data()});

    return potential_kernels().integrate(quadrature, integrand, u, moments);
  }

} // namespace savdg::internal
