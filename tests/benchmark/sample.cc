// Usage: sample FILE.prm POINTS VALUES [ASSIGNMENT...]
// Runs as the program does, and then writes u at the given points. Both files are raw
// doubles, three for each point and one for each value.

#include <savdg/simulation.h>

#include <deal.II/base/mpi.h>

#include <fstream>

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  savdg::Simulation simulation({argv[1], {argv + 4, argv + argc}});
  simulation.run();

  std::vector<std::array<double, 3>> points;
  std::ifstream                      file(argv[2], std::ios::binary);
  for (std::array<double, 3> x{};
       file.read(reinterpret_cast<char *>(x.data()), sizeof(x));)
    points.push_back(x);

  const std::vector<double> values = simulation.state().values_at(points);
  std::ofstream(argv[3], std::ios::binary)
    .write(reinterpret_cast<const char *>(values.data()),
           static_cast<std::streamsize>(values.size() * sizeof(double)));
}
