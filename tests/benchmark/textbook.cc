// The baseline "textbook": Swift-Hohenberg in mixed form on continuous Q2, with the cubic
// term linearized, so that each step assembles and factors its matrix with UMFPACK.
//
// Usage: textbook CELLS_A_SIDE STEPS. Prints the seconds a step for each unknown of u.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>

#include <chrono>
#include <iostream>
#include <random>

namespace
{
  using namespace dealii;
  constexpr double dt = 0.1, epsilon = 0.3;

  /**
   * (1 + dt (u_old^2 - epsilon)) u + dt L q = u_old, and q = L u, with L = -Laplace - 1.
   */
  void
  take_step(const DoFHandler<2>  &dof_handler,
            SparseMatrix<double> &matrix,
            Vector<double>       &solution)
  {
    FEValues<2>                          fe(dof_handler.get_fe(),
                   QGauss<2>(3),
                   update_values | update_gradients | update_JxW_values);
    const unsigned int                   n = fe.dofs_per_cell;
    const FEValuesExtractors::Scalar     u(0), q(1);
    std::vector<double>                  old(fe.n_quadrature_points);
    std::vector<types::global_dof_index> dofs(n);
    FullMatrix<double>                   local(n, n);
    Vector<double>                       rhs(solution.size());
    std::vector<double>                  v(n), w(n);
    std::vector<Tensor<1, 2>>            grad_v(n), grad_w(n);

    matrix = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        fe.reinit(cell);
        fe[u].get_function_values(solution, old);
        cell->get_dof_indices(dofs);
        local = 0;
        for (const unsigned int p : fe.quadrature_point_indices())
          {
            for (unsigned int i = 0; i < n; ++i)
              {
                v[i]      = fe[u].value(i, p);
                w[i]      = fe[q].value(i, p);
                grad_v[i] = fe[u].gradient(i, p);
                grad_w[i] = fe[q].gradient(i, p);
                rhs[dofs[i]] += v[i] * old[p] * fe.JxW(p);
              }
            const double reaction = 1 + dt * (old[p] * old[p] - epsilon);
            for (unsigned int i = 0; i < n; ++i)
              for (unsigned int j = 0; j < n; ++j)
                local(i, j) += fe.JxW(p) * (reaction * v[i] * v[j] +
                                            dt * (grad_v[i] * grad_w[j] - v[i] * w[j]) +
                                            w[i] * (w[j] + v[j]) - grad_w[i] * grad_v[j]);
          }
        matrix.add(dofs, local);
      }

    SparseDirectUMFPACK factors;
    factors.initialize(matrix);
    factors.vmult(solution, rhs);
  }
} // namespace

int
main(int argc, char **argv)
{
  if (argc != 3)
    return 2;
  const int n_cells = std::stoi(argv[1]), n_steps = std::stoi(argv[2]);

  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, n_cells, 0, 0.78 * n_cells);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(FESystem<2>(FE_Q<2>(2), 2));
  DynamicSparsityPattern couplings(dof_handler.n_dofs());
  DoFTools::make_sparsity_pattern(dof_handler, couplings);
  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> matrix(pattern);

  Vector<double> solution(dof_handler.n_dofs());
  std::mt19937   engine;
  for (double &value : solution)
    value = std::uniform_real_distribution(-0.1, 0.1)(engine);

  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < n_steps; ++step)
    take_step(dof_handler, matrix, solution);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  std::cout << elapsed.count() / n_steps / (solution.size() / 2.) << '\n';
  return std::isfinite(solution.l2_norm()) ? 0 : 1;
}
