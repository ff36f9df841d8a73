#include <savdg/base/parallel/router.h>
#include <savdg/base/polynomials.h>
#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/mesh/cell_directory.h>
#include <savdg/mesh/cell_map.h>
#include <savdg/mesh/lattice.h>
#include <savdg/space/point_values.h>

#include <unordered_map>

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

    /** A curved mesh misses the true boundary or surface a little. */
    double
    slack_of(const Space &space)
    {
      return space.mapping_degree > 1 ? 1e-3 : 0;
    }

    /** The polynomial of one @p cell at a point of the @p unit cell. */
    double
    value_on_cell(const Space           &space,
                  const DofCoefficients &u,
                  const std::size_t      cell,
                  const Position        &unit)
    {
      const Element &element = space.element;
      const auto     own     = space.on_cell(u, static_cast<Eigen::Index>(cell));
      if (element.family == Family::dgp)
        return element.values_at(std::vector{unit}).row(0).dot(own);

      return with_fixed_degree(element.degree, [&](const auto k) {
        using Line = Eigen::Matrix<double, k + 1, 1>;
        return contract_y_and_z<Line>(own.data(),
                                      k + 1,
                                      element.dim,
                                      k + 1,
                                      legendre_at(unit[1], k),
                                      legendre_at(unit[2], k))
          .dot(Line::Map(legendre_at(unit[0], k).data()));
      });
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
      evaluate(const DofCoefficients &u, const Probe &probe) const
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
        return {best.distance, value_on_cell(space, u, *best_cell, best.unit)};
      }

      /** Calls @p visit on each cell that has @p x in reach, with its number, its size
       * and the preimage. */
      template <typename Visit>
      void
      for_each_cell_at(const Position &x, const Visit &visit) const
      {
        for (const std::size_t cell : tree->touching(box_of({x})))
          if (const CellMap::Preimage found = maps[cell].invert(x);
              found.distance < std::max(slack, 1e-9) * sizes[cell])
            visit(cell, sizes[cell], found);
      }

      Box bounds;

    private:
      const Space &space;
      double       slack;

      std::vector<CellMap>   maps;
      std::vector<double>    sizes;
      std::optional<BoxTree> tree;
    };

    /** Each point goes straight to its cell, on the rank that owns that. */
    std::vector<double>
    values_on_lattice(const Space                 &space,
                      const Lattice               &lattice,
                      const DofCoefficients       &u,
                      const std::vector<Position> &points)
    {
      struct Place
      {
        std::size_t cell;
        Position    unit;
      };
      const auto place_of = [&](const Position &x) -> std::optional<Place> {
        constexpr double rounding = 1e-9;
        Place            place{0, {}};
        for (unsigned int d = space.element.dim; d-- > 0;)
          {
            const double along = (x[d] - lattice.origin[d]) / lattice.spacing[d];
            if (!(along >= -rounding &&
                  along <= static_cast<double>(lattice.cells[d]) + rounding))
              return std::nullopt;
            const std::size_t index = std::min(
              static_cast<std::size_t>(std::max(along, 0.)), lattice.cells[d] - 1);
            place.cell    = place.cell * lattice.cells[d] + index;
            place.unit[d] = along - static_cast<double>(index);
          }
        return place;
      };

      std::unordered_map<std::size_t, std::size_t> own_cells;
      for (const std::size_t number : lattice.owned)
        own_cells.emplace(number, own_cells.size());
      const auto value_at = [&](const Place &place) {
        return value_on_cell(space, u, own_cells.at(place.cell), place.unit);
      };

      std::vector<double>      values(points.size(), NAN);
      std::vector<Place>       questions;
      std::vector<std::size_t> numbers;
      std::vector<CellKey>     foreign_cells;
      for (std::size_t i = 0; i < points.size(); ++i)
        if (const std::optional<Place> place = place_of(points[i]);
            place && own_cells.count(place->cell) > 0)
          values[i] = value_at(*place);
        else if (place)
          {
            questions.push_back(*place);
            numbers.push_back(i);
            foreign_cells.push_back({place->cell});
          }
      if (!holds_on_any_rank(!questions.empty(), space.comm))
        return values;

      // Each rank keeps the owners of an even range of the cells' numbers.
      std::vector<CellKey> keys(lattice.owned.size());
      std::transform(lattice.owned.begin(),
                     lattice.owned.end(),
                     keys.begin(),
                     [](const std::size_t number) { return CellKey{number}; });
      const CellDirectory directory(
        keys,
        Eigen::MatrixXd::Constant(1, space.n_owned_cells, this_rank(space.comm)),
        space.comm,
        [&, n = n_ranks(space.comm)](const CellKey &key) {
          return key.tree * n / space.n_cells;
        });
      const Eigen::MatrixXd           owners = directory.look_up(foreign_cells).entries;
      const std::vector<unsigned int> destinations(owners.data(),
                                                   owners.data() + owners.size());

      const Router router(destinations, space.comm);
      questions = router.send(questions);
      Eigen::MatrixXd answers(1, questions.size());
      std::transform(questions.begin(), questions.end(), answers.data(), value_at);
      answers = router.reply(answers);
      for (std::size_t i = 0; i < numbers.size(); ++i)
        values[numbers[i]] = answers.data()[i];
      return values;
    }
  } // namespace

  std::vector<double>
  values_at(const Space              &space,
            const DofCoefficients    &u,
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

  std::vector<double>
  values_at(const Space                 &space,
            const DofCoefficients       &u,
            const std::vector<Position> &points)
  {
    if (const std::optional<Lattice> lattice = find_lattice(space.mesh))
      return values_on_lattice(space, *lattice, u, points);

    std::vector<Probe> probes(points.size());
    std::transform(points.begin(), points.end(), probes.begin(), [](const Position &x) {
      return Probe{
        as_vector(x).allFinite() ? x : Position{std::numeric_limits<double>::max()}};
    });
    return values_at(space, u, probes, slack_of(space));
  }

  FixedPoints::FixedPoints(const Space &space, const std::vector<Position> &points)
    : n_cells(Eigen::VectorXd::Zero(static_cast<Eigen::Index>(points.size())))
    , space(space)
  {
    const CellSearch search(space, slack_of(space));
    for (Eigen::Index i = 0; i < n_cells.size(); ++i)
      {
        double nearest = HUGE_VAL;
        search.for_each_cell_at(points[i],
                                [&](std::size_t, double, const CellMap::Preimage &found) {
                                  nearest = std::min(nearest, found.distance);
                                });
        nearest = -max_over_ranks(-nearest, space.comm);
        search.for_each_cell_at(
          points[i],
          [&](const std::size_t cell, const double size, const CellMap::Preimage &found) {
            if (found.distance > nearest + 1e-9 * size)
              return;
            places.push_back({i, cell, found.unit});
            ++n_cells[i];
          });
      }
    sum_over_ranks(n_cells, space.comm);
  }

  Eigen::VectorXd
  FixedPoints::values(const DofCoefficients &u) const
  {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(n_cells.size());
    for (const auto &[point, cell, unit] : places)
      sums[point] += value_on_cell(space, u, cell, unit);
    sum_over_ranks(sums, space.comm);
    return sums.cwiseQuotient(n_cells);
  }
} // namespace savdg::internal
