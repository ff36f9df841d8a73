// ### Include files
//
// One header brings savdg's integrator and models. The others are what any distributed
// deal.II program needs for a mesh and for output.
#include <savdg/integrator.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/data_out.h>

#include <iomanip>
#include <iostream>

namespace Tutorial
{
  using namespace dealii;

  constexpr double inner_radius = 8;
  constexpr double outer_radius = 32;
  constexpr double drop_radius  = 9;

  // ### The initial data
  //
  // A drop of u = 1 sits on the outer wall of a ring that is filled with u = -1. Any
  // `dealii::Function` will do.
  class Drop : public Function<2>
  {
  public:
    double
    value(const Point<2> &p, const unsigned int = 0) const override
    {
      return std::tanh((drop_radius - p.distance({outer_radius, 0})) / 2);
    }
  };

  // ### The main class
  //
  // The program owns the mesh and the mapping, as in every deal.II step. There is no
  // `DoFHandler`, matrix or solver here, since the integrator keeps those in line with
  // the mesh.
  class Problem
  {
  public:
    Problem();

    void
    run();

  private:
    void
    flag_cells(bool may_coarsen);

    double
    drop_area() const;

    void
    write_snapshot(unsigned int number) const;

    static constexpr int coarsest_level = 2;
    static constexpr int finest_level   = 5;

    parallel::distributed::Triangulation<2> triangulation;
    MappingQ<2>                             mapping;
    std::optional<savdg::Integrator<2>>     integrator;
    ConditionalOStream                      pcout;
  };

  // The mapping is one degree above the elements, so the curved walls cost no accuracy.
  // We take BDF2, and the penalty, which is the safer choice where cells are as coarse as
  // they are here far from the drop.
  Problem::Problem()
    : triangulation(MPI_COMM_WORLD)
    , mapping(3)
    , pcout(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
  {
    GridGenerator::hyper_shell(triangulation, {}, inner_radius, outer_radius, 8);
    triangulation.refine_global(coarsest_level);

    savdg::Options options;
    options.degree           = 2;
    options.interior_penalty = 1;
    options.scheme           = savdg::Scheme::bdf2;
    integrator.emplace(
      triangulation, mapping, savdg::extended_fisher_kolmogorov(1), options);
  }

  // ### Adapting the mesh
  //
  // The jumps between cells measure the error, relative to the size of u. Merging cells
  // makes their jumps about eight times larger, so the two thresholds must lie further
  // apart than that. The flags are deal.II's own, and `GridRefinement` could set them
  // too.
  void
  Problem::flag_cells(const bool may_coarsen)
  {
    const Vector<float> jumps = integrator->jump_indicator();
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          const float jump = jumps[cell->active_cell_index()];
          if (jump > 1e-4 && cell->level() < finest_level)
            cell->set_refine_flag();
          else if (may_coarsen && jump < 5e-6 && cell->level() > coarsest_level)
            cell->set_coarsen_flag();
        }
  }

  // ### Looking at the solution
  //
  // A `savdg::State` can walk through the cells for us, with u at their Gauss points.
  double
  Problem::drop_area() const
  {
    double area = 0;
    integrator->state().for_each_cell([&](const savdg::CellValues &cell) {
      for (unsigned int q = 0; q < cell.u.size(); ++q)
        if (cell.u[q] > 0)
          area += cell.weights[q];
    });
    return Utilities::MPI::sum(area, MPI_COMM_WORLD);
  }

  // It also hands out a `DoFHandler` and an ordinary vector on it, whichever back end
  // does the solving. So `DataOut`, `FEValues` and `VectorTools` work as they always do.
  void
  Problem::write_snapshot(const unsigned int number) const
  {
    const savdg::State state    = integrator->state();
    const auto         solution = state.solution();

    DataOut<2> data_out;
    data_out.attach_dof_handler(state.dof_handler<2>());
    data_out.add_data_vector(solution, "u");
    data_out.build_patches(mapping, 2, DataOut<2>::curved_inner_cells);
    data_out.write_vtu_with_pvtu_record("./", "drop", number, MPI_COMM_WORLD, 2);

    const double             area = drop_area();
    const savdg::Statistics &now  = state.statistics();
    pcout << std::fixed << std::setprecision(1) << std::setw(5) << now.time
          << std::setw(8) << triangulation.n_global_active_cells() << std::setw(8) << area
          << std::setprecision(3) << std::setw(10) << now.free_energy << std::endl;
  }

  // ### The time loop
  //
  // First the mesh is refined around the drop. Starting anew on each mesh projects the
  // true initial data, where carrying the solution along would keep the coarse one.
  //
  // Then the rim moves by less than one fine cell in twenty steps, so that is how often
  // we adapt. The integrator executes the flags in place of the triangulation, because it
  // must take u, the u before it and r to the new mesh.
  void
  Problem::run()
  {
    integrator->start(Drop());
    for (int level = coarsest_level; level < finest_level; ++level)
      {
        flag_cells(false);
        integrator->execute_coarsening_and_refinement();
        integrator->start(Drop());
      }

    pcout << " time   cells    area    energy" << std::endl;
    write_snapshot(0);
    for (unsigned int step = 1; step <= 200; ++step)
      {
        integrator->step(0.1);
        if (step % 20 == 0)
          {
            flag_cells(true);
            integrator->execute_coarsening_and_refinement();
          }
        if (step % 40 == 0)
          write_snapshot(step / 40);
      }
  }
} // namespace Tutorial

// ### The main function
//
// savdg throws its errors on all ranks alike, so every rank can simply return.
int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try
    {
      Tutorial::Problem().run();
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << std::endl;
      return 1;
    }
  return 0;
}
