// ### Include files
//
// One header brings savdg's `Simulation`, the `Terms` that we add to its form, and the
// `Discretization` through which we read its matrices.
#include <savdg/discretization.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools.h>

#include <iomanip>
#include <iostream>

namespace Tutorial
{
  using namespace dealii;

  // ### The exact solution
  //
  // It is easier to choose the wave number k and work out beta than the other way round.
  const double k          = 1.2;
  const double beta       = k * std::tan(k);
  const double eigenvalue = 2 * k * k - 1;

  class DecayingMode : public Function<2>
  {
  public:
    double
    value(const Point<2> &p, const unsigned int = 0) const override
    {
      return std::cos(k * p[0]) * std::cos(k * p[1]) *
             std::exp(-(eigenvalue * eigenvalue + 1) * get_time());
    }
  };

  // ### The new term
  //
  // This is the boundary worker of step-12 or step-74 without the scratch and copy
  // objects: savdg runs the `mesh_loop`, and hands us the `FEFaceValues`, the boundary id
  // and a local matrix of zeros.
  void
  robin_term(const FEFaceValues<2> &fe, types::boundary_id, FullMatrix<double> &matrix)
  {
    for (const unsigned int q : fe.quadrature_point_indices())
      for (const unsigned int i : fe.dof_indices())
        for (const unsigned int j : fe.dof_indices())
          matrix(i, j) += beta * fe.shape_value(i, q) * fe.shape_value(j, q) * fe.JxW(q);
  }

  // ### Reading the matrices
  //
  // A `Discretization` shows a simulation as any deal.II program would hold it: a
  // `DoFHandler` with `FE_DGQ`, and Trilinos matrices and vectors. For an eigenvector u,
  // the Rayleigh quotient of A and M is its eigenvalue.
  double
  rayleigh_quotient(const savdg::Discretization<2> &discretization)
  {
    const TrilinosWrappers::MPI::Vector u = discretization.u();
    return discretization.form_matrix().matrix_norm_square(u) /
           discretization.mass_matrix().matrix_norm_square(u);
  }

  // The error needs values on this rank's cells only, so the vector can do without
  // ghosts.
  double
  l2_error(const savdg::Discretization<2> &discretization, const Function<2> &exact)
  {
    Vector<double> by_cell(discretization.triangulation().n_active_cells());
    VectorTools::integrate_difference(discretization.mapping(),
                                      discretization.dof_handler(),
                                      discretization.u(),
                                      exact,
                                      by_cell,
                                      QGauss<2>(5),
                                      VectorTools::L2_norm);
    return VectorTools::compute_global_error(
      discretization.triangulation(), by_cell, VectorTools::L2_norm);
  }

  // ### One run
  //
  // A `Problem` holds what we give in C++. All else comes from parameters, here without a
  // file. Add `Output/Directory=output` to them, and the run writes snapshots and a
  // report.
  //
  // The mesh is a box of equal cells, where savdg would solve by FFTs. That back end
  // cannot see our term, so savdg takes another one by itself.
  void
  run(const unsigned int refinements, const ConditionalOStream &pcout)
  {
    parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
    GridGenerator::hyper_cube(triangulation, -1, 1);
    triangulation.refine_global(refinements);

    DecayingMode      exact;
    savdg::Problem<2> problem;
    problem.triangulation  = &triangulation;
    problem.model          = savdg::Model{1, 2, savdg::polynomial({0, 0, 0.5})};
    problem.terms.boundary = robin_term;
    problem.initial        = &exact;

    savdg::Job job;
    job.overrides = {"Discretization/Interior penalty=1",
                     "Time stepping/Step size=1e-4",
                     "Time stepping/End time=0.05"};
    savdg::Simulation simulation(problem, job);
    simulation.run();

    const savdg::Discretization<2> discretization(simulation);
    exact.set_time(simulation.state().statistics().time);
    const double quotient = rayleigh_quotient(discretization);
    const double error    = l2_error(discretization, exact);
    pcout << std::setw(5) << triangulation.n_global_active_cells() << std::fixed
          << std::setprecision(7) << std::setw(12) << quotient << std::scientific
          << std::setprecision(2) << std::setw(11) << error << std::endl;
  }
} // namespace Tutorial

// ### The main function
int
main(int argc, char **argv)
{
  using namespace dealii;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const ConditionalOStream               pcout(std::cout,
                                 Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
  try
    {
      pcout << "cells  eigenvalue   L2 error" << std::endl;
      for (unsigned int refinements = 2; refinements <= 5; ++refinements)
        Tutorial::run(refinements, pcout);
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << std::endl;
      return 1;
    }
  return 0;
}
