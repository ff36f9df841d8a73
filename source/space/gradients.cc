#include <savdg/base/parallel/collective.h>
#include <savdg/mesh/lattice.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/gradients.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

namespace savdg::internal
{
  namespace
  {
    template <int dim, int spacedim>
    double
    own_integral_on_any_cells(const FiniteElementSpace<dim, spacedim> &space,
                              const DofCoefficients                   &u)
    {
      dealii::FEValues<dim, spacedim>          fe(space.mapping,
                                         space.dof_handler.get_fe(),
                                         dealii::QGauss<dim>(space.element.degree + 1),
                                         dealii::update_gradients |
                                           dealii::update_JxW_values);
      const auto                               ghosted = space.with_ghosts(u);
      std::vector<dealii::Tensor<1, spacedim>> gradients(fe.n_quadrature_points);
      double                                   sum = 0;
      for (const auto &cell : space.dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            fe.reinit(cell);
            fe.get_function_gradients(ghosted, gradients);
            for (const unsigned int q : fe.quadrature_point_indices())
              sum += gradients[q].norm_square() * fe.JxW(q);
          }
      return sum;
    }
  } // namespace

  Eigen::VectorXd
  squared_gradients_on_bricks(const Space           &space,
                              const DofCoefficients &u,
                              const Position        &edges)
  {
    // The derivative of Legendre's polynomial j has the part 2 sqrt((2i+1)(2j+1)) along
    // each lower one i of the other parity.
    const std::vector<Mode> modes        = space.element.modes();
    const auto              coefficients = space.by_cell(u);
    Eigen::VectorXd         sums         = Eigen::VectorXd::Zero(space.n_owned_cells);
    for (unsigned int d = 0; d < space.element.dim; ++d)
      for (const Mode &lower : modes)
        {
          Eigen::VectorXd part   = Eigen::VectorXd::Zero(sums.size());
          Mode            higher = lower;
          for (++higher[d]; higher[d] <= space.element.degree; higher[d] += 2)
            if (const auto found = std::find(modes.begin(), modes.end(), higher);
                found != modes.end())
              part += 2 * std::sqrt((2. * lower[d] + 1) * (2 * higher[d] + 1)) /
                      edges[d] * coefficients.row(found - modes.begin()).transpose();
          sums += part.cwiseAbs2();
        }
    return sums;
  }

  double
  integral_of_squared_gradient(const Space &space, const DofCoefficients &u)
  {
    const std::optional<Lattice> lattice = find_lattice(space.mesh);
    return sum_over_ranks(
      lattice ?
        squared_gradients_on_bricks(space, u, lattice->spacing).sum() * space.measure /
          static_cast<double>(space.n_cells) :
        with_dimensions(
          space, [&](const auto &known) { return own_integral_on_any_cells(known, u); }),
      space.comm);
  }
} // namespace savdg::internal
