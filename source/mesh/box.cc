#include <savdg/mesh/domain.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace savdg::internal
{
  namespace
  {
    class Box : public LatticeDomain
    {
    public:
      void
      declare(const Section &section) override
      {
        const auto corner = as::per_direction(as::real_in(-1e12, 1e12));
        section.read("Lower corner",
                     lower,
                     "0",
                     corner,
                     "Of the box. In every list, one value stands for all directions.");
        section.read("Upper corner", upper, "16*pi", corner, "Of the box.");
        section.read("Cells",
                     cells,
                     "64",
                     as::per_direction(as::integer_in(1, 1'000'000'000)),
                     "Of the box, in each direction.");
        add_periodic(section, periodic);
      }

      MeshPlan
      plan(const unsigned int dim) const override
      {
        MeshPlan result{1, refinements(dim), true};
        for (unsigned int d = 0; d < dim; ++d)
          {
            const std::string where = std::string(" in direction ") + "xyz"[d];
            if (upper[d] <= lower[d])
              throw ParameterError("Domain/Upper corner",
                                   "must lie above Lower corner, but" + where +
                                     " they are " + rounded_text(upper[d]) + " and " +
                                     rounded_text(lower[d]));
            if ((upper[d] - lower[d]) / cells[d] <
                1e-9 * std::max({std::abs(lower[d]), std::abs(upper[d]), 1.}))
              throw ParameterError("Domain/Cells",
                                   "the cells" + where +
                                     " would be too narrow to tell their sides apart");
            result.coarse_cells *= cells[d] >> result.refinements;
          }
        return result;
      }

      using DomainPlugin::create;

      void
      create(dealii::Triangulation<1> &triangulation) const override
      {
        fill(triangulation);
      }

      void
      create(dealii::Triangulation<2> &triangulation) const override
      {
        fill(triangulation);
      }

      void
      create(dealii::Triangulation<3> &triangulation) const override
      {
        fill(triangulation);
      }

    private:
      /** Every rank holds all coarse cells, so halve the counts while they are even. */
      unsigned int
      refinements(const unsigned int dim) const
      {
        unsigned int all_bits = 1 << 10; // leaves levels free for adaptivity
        for (unsigned int d = 0; d < dim; ++d)
          all_bits |= cells[d];
        return __builtin_ctz(all_bits);
      }

      template <int dim>
      void
      fill(dealii::Triangulation<dim> &triangulation) const
      {
        using namespace dealii;
        std::vector<unsigned int> coarse_cells(dim);
        Point<dim>                first, second;
        for (unsigned int d = 0; d < dim; ++d)
          {
            coarse_cells[d] = cells[d] >> refinements(dim);
            first[d]        = lower[d];
            second[d]       = upper[d];
          }

        GridGenerator::subdivided_hyper_rectangle(
          triangulation, coarse_cells, first, second, true);

        std::vector<
          GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
          pairs;
        for (unsigned int d = 0; d < dim; ++d)
          if (periodic[d])
            GridTools::collect_periodic_faces(triangulation, 2 * d, 2 * d + 1, d, pairs);
        triangulation.add_periodicity(pairs);
      }

      Position                    lower{};
      Position                    upper{};
      std::array<unsigned int, 3> cells{};
      std::array<bool, 3>         periodic{};
    };

    const bool box_added = add_plugin<Box>("box");
  } // namespace
} // namespace savdg::internal
