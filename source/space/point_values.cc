#include <savdg/base/router.h>
#include <savdg/mesh/cell_map.h>
#include <savdg/space/point_values.h>

namespace savdg::internal
{
  namespace
  {
    Box
    widened(const Box &box, const double margin)
    {
      return {box.min().array() - margin, box.max().array() + margin};
    }

    Box
    box_of(const Probe &probe)
    {
      return widened(Box(as_vector(probe.x)), probe.reach);
    }

    /** Searches this rank's cells. */
    class CellSearch
    {
    public:
      CellSearch(const Space &space, const double slack)
        : space(space)
        , slack(slack)
      {
        const unsigned int degree =
          std::min(space.mapping_degree, CellMap::highest_degree);
        const double     bulge = degree > 1 ? 0.1 : 1e-9;
        std::vector<Box> boxes;
        space.for_each_cell(equidistant_rule(degree + 1), [&](const CellPoints &cell) {
          const Box box =
            maps.emplace_back(space.element.dim, degree, cell.positions).bounds();
          sizes.push_back(box.sizes().maxCoeff());
          boxes.push_back(widened(box, (bulge + slack) * sizes.back()));
          bounds.extend(boxes.back());
        });
        tree.emplace(boxes);
      }

      /** The distance to the nearest cell in reach, or infinity; and the value there. */
      Eigen::Vector2d
      evaluate(const DofValues &u, const Probe &probe) const
      {
        std::optional<std::size_t> best_cell;
        CellMap::Preimage          best{{}, HUGE_VAL};
        for (const std::size_t cell : tree->touching(box_of(probe)))
          {
            const double            rounding = 1e-9 * sizes[cell];
            const CellMap::Preimage found    = maps[cell].invert(probe.x);
            if (found.distance <
                std::min(best.distance,
                         std::max({probe.reach, slack * sizes[cell], rounding})))
              {
                best      = found;
                best_cell = cell;
              }
            if (found.distance < 1e-3 * rounding)
              break;
          }
        if (!best_cell)
          return {HUGE_VAL, NAN};
        return {best.distance,
                space.element.values_at(std::vector{best.unit})
                  .row(0)
                  .dot(space.on_cell(u, static_cast<Eigen::Index>(*best_cell)))};
      }

      Box bounds;

    private:
      const Space           &space;
      double                 slack;
      std::vector<CellMap>   maps;
      std::vector<double>    sizes;
      std::optional<BoxTree> tree;
    };
  } // namespace

  std::vector<double>
  values_at(const Space              &space,
            const DofValues          &u,
            const std::vector<Probe> &probes,
            const double              slack)
  {
    const CellSearch search(space, slack);
    static_assert(sizeof(Box) == 6 * sizeof(double));
    std::vector<Box> rank_bounds(n_ranks(space.comm));
    MPI_Allgather(
      &search.bounds, 6, MPI_DOUBLE, rank_bounds.data(), 6, MPI_DOUBLE, space.comm);
    std::vector<unsigned int> ranks_with_cells;
    std::vector<Box>          boxes;
    for (unsigned int rank = 0; rank < rank_bounds.size(); ++rank)
      if (!rank_bounds[rank].isEmpty())
        {
          ranks_with_cells.push_back(rank);
          boxes.push_back(rank_bounds[rank]);
        }

    // Each probe goes to every rank that may have its cell, and the nearest find wins.
    const BoxTree             ranks(boxes);
    std::vector<Probe>        questions;
    std::vector<std::size_t>  probe_numbers;
    std::vector<unsigned int> destinations;
    for (std::size_t i = 0; i < probes.size(); ++i)
      for (const std::size_t box : ranks.touching(box_of(probes[i])))
        {
          questions.push_back(probes[i]);
          probe_numbers.push_back(i);
          destinations.push_back(ranks_with_cells[box]);
        }
    const Router router(destinations, space.comm);
    questions = router.send(questions);
    Eigen::MatrixXd answers(2, questions.size());
    for (Eigen::Index i = 0; i < answers.cols(); ++i)
      answers.col(i) = search.evaluate(u, questions[i]);
    answers = router.reply(answers);

    std::vector<double> values(probes.size(), NAN), distances(probes.size(), HUGE_VAL);
    for (Eigen::Index i = 0; i < answers.cols(); ++i)
      if (const std::size_t probe = probe_numbers[i]; answers(0, i) < distances[probe])
        {
          distances[probe] = answers(0, i);
          values[probe]    = answers(1, i);
        }
    return values;
  }
} // namespace savdg::internal
