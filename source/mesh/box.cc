#include <savdg/mesh/shared_parameters.h>
#include <savdg/plugin.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <sstream>

namespace savdg::internal
{
  namespace
  {
    std::string
    number_text(const double number)
    {
      std::ostringstream text;
      text << number;
      return text.str();
    }

    class BoxDomain : public DomainPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        constexpr double farthest = 1e12;
        section.add("Lower corner",
                    lower,
                    "Of the box. In every list, one value stands for all directions.",
                    -farthest,
                    farthest);
        section.with_default("16*pi").add(
          "Upper corner", upper, "Of the box.", -farthest, farthest);
        section.with_default("64").add("Cells", cells, "Of the box, in each direction.");
        add_periodic(section, periodic);
      }

      std::optional<MeshPlan>
      plan(const unsigned int dim) const override
      {
        MeshPlan result{1, refinements(dim), true};
        for (unsigned int d = 0; d < dim; ++d)
          {
            const std::string where = std::string(" in direction ") + "xyz"[d];
            if (upper[d] <= lower[d])
              throw ParameterError("Domain/Upper corner",
                                   "must lie above Lower corner, but" + where +
                                     " they are " + number_text(upper[d]) + " and " +
                                     number_text(lower[d]));
            const double width = (upper[d] - lower[d]) / cells[d];
            if (width < least_length)
              throw ParameterError(
                "Domain/Cells",
                "the cells" + where + " would be narrower than the limit of " +
                  number_text(least_length) + "; take a smaller unit of length");
            if (width < 1e-9 * std::max(std::abs(lower[d]), std::abs(upper[d])))
              throw ParameterError("Domain/Cells",
                                   "the cells" + where +
                                     " would be too narrow to tell their sides apart so "
                                     "far from the origin");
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

        // collect_periodic_faces() confuses faces that are less than 1e-10 apart, so it
        // only matches
        // two sides of a unit cube, and that pair is the pattern for ours.
        Triangulation<dim> cube;
        GridGenerator::hyper_cube(cube, 0, 1, true);
        std::vector<
          GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
          pattern, pairs;
        GridTools::collect_periodic_faces(cube, 0, 1, 0, pattern);
        for (unsigned int d = 0, stride = 1; d < dim; stride *= coarse_cells[d++])
          for (const auto &cell : triangulation.cell_iterators())
            if (periodic[d] && cell->at_boundary(2 * d))
              {
                auto &pair   = pairs.emplace_back(pattern.front());
                pair.cell[0] = cell;
                pair.cell[1] = typename Triangulation<dim>::cell_iterator(
                  &triangulation,
                  0,
                  static_cast<int>(cell->index() + stride * (coarse_cells[d] - 1)));
                pair.face_idx[0] = 2 * d;
                pair.face_idx[1] = 2 * d + 1;
              }
        triangulation.add_periodicity(pairs);
      }

      std::array<double, 3>       lower{};
      std::array<double, 3>       upper{};
      std::array<unsigned int, 3> cells{};
      std::array<bool, 3>         periodic{};
    };

    const bool box_added = add_plugin<BoxDomain>("box");
  } // namespace
} // namespace savdg::internal
