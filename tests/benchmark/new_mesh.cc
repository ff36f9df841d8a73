// Usage: new_mesh FILE.prm
// Runs to the end, and prints what a change of mesh then costs, in steps on that mesh.

#include <savdg/simulation.h>

#include <deal.II/base/mpi.h>

#include <iostream>

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  savdg::Simulation                              simulation({argv[1]});
  simulation.run();

  // No cell is flagged, but everything is built anew as if some were.
  const double start = MPI_Wtime();
  simulation.jump_indicator();
  simulation.execute_coarsening_and_refinement();
  const double change = MPI_Wtime() - start;

  // The median leaves out the steps that look at the indicator.
  std::vector<double> steps(21);
  for (double &seconds : steps)
    {
      const double before = MPI_Wtime();
      simulation.step();
      seconds = MPI_Wtime() - before;
    }
  std::sort(steps.begin(), steps.end());
  std::cout << change / steps[steps.size() / 2] << '\n';
}
