#include <savdg/mesh/periodic_faces.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include "helpers/inverse_check.h"

namespace savdg::internal
{
  namespace
  {
    /** Three cells in a row, whose ends are joined by a @p symmetry. */
    template <int dim>
    Mesh
    twisted_bar(const FaceSymmetry &symmetry, const bool has_hanging_faces)
    {
      const auto bar =
        std::make_shared<dealii::parallel::distributed::Triangulation<dim>>(
          MPI_COMM_WORLD);
      std::vector<unsigned int> cells(dim, 1);
      cells[0] = 3;
      dealii::Point<dim> corner;
      std::fill_n(&corner[0], dim, 1);
      dealii::GridGenerator::subdivided_hyper_rectangle(*bar, cells, -corner, corner);

      FacePair<dim, dim> pair;
      pair.cell[0]     = bar->begin();
      pair.cell[1]     = bar->last();
      pair.face_idx[0] = 0;
      pair.face_idx[1] = 1;
      orient<dim, dim>(pair, symmetry);
      bar->add_periodicity({pair});
      bar->refine_global(1);
      for (const auto &cell : bar->active_cell_iterators())
        if (has_hanging_faces && cell->is_locally_owned() && cell->center()[0] < -0.8 &&
            cell->center()[1] < 0)
          cell->set_refine_flag();
      bar->execute_coarsening_and_refinement();
      return MappedMesh<dim>{bar, std::make_shared<dealii::MappingQ<dim>>(1)};
    }

    template <int dim>
    void
    expect_no_jump_across_twisted_ends()
    {
      for (const FaceSymmetry &symmetry : face_symmetries(dim))
        for (const bool has_hanging_faces : {false, true})
          {
            // w(y, z) on the first end, and its image on the second.
            const std::string y = symmetry.reverses_x ? "(-y)" : "y",
                              z = symmetry.reverses_y ? "(-z)" : "z";
            const std::string image =
              symmetry.swaps_axes ? joined({z, y}, " + 3*") : joined({y, z}, " + 3*");
            const auto space = make_space(twisted_bar<dim>(symmetry, has_hanging_faces),
                                          {dim, Family::dgq, 1});
            const DofCoefficients u = coefficients_of(
              *space,
              moments_of(*space,
                         function_of("(1 - x)*(y + 3*z) + (1 + x)*(" + image + ")")));
            EXPECT_LT(jump_ratio(*space, u), 1e-12)
              << dim << "D: " << image << ", hanging " << has_hanging_faces;
            expect_inverse_on(*space, {1}, {Method::direct}, paper_operator(2, 1e-3));
          }
    }

    TEST(PeriodicFaces, MatchUnderEverySymmetry)
    {
      expect_no_jump_across_twisted_ends<2>();
      expect_no_jump_across_twisted_ends<3>();
    }
  } // namespace
} // namespace savdg::internal
