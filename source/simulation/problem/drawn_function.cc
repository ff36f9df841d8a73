#include <savdg/base/memory.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/mesh/cell_directory.h>
#include <savdg/simulation/problem/drawn_function.h>
#include <savdg/space/shape_table.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /** The @p own items of all ranks, one rank after the other. */
    template <typename Item>
    std::vector<Item>
    gathered(const std::vector<Item> &own, MPI_Comm comm)
    {
      const CountsAndOffsets parts =
        CountsAndOffsets::gather(own.size() * sizeof(Item), comm);
      std::vector<Item> all(parts.total / sizeof(Item));
      MPI_Allgatherv(own.data(),
                     parts.counts[this_rank(comm)],
                     MPI_BYTE,
                     all.data(),
                     parts.counts.data(),
                     parts.offsets.data(),
                     MPI_BYTE,
                     comm);
      return all;
    }

    class DrawnFunction
    {
    public:
      DrawnFunction(InitialFunction                          function,
                    const Host                               host,
                    std::function<void(const std::string &)> warn)
        : function(std::move(function))
        , host(host)
        , warn(std::move(warn))
      {
      }

      /** A column for each owned cell, with the values at the nonlinear rule. */
      Eigen::MatrixXd
      values_on(const Space &space)
      {
        const Rule rule = space.element.nonlinear_rule();
        if (drawn && n_cells == space.n_cells)
          if (const auto [is_known, known] = drawn->look_up(owned_cells(space.mesh));
              max_over_ranks(is_known.all() ? 0 : 1, space.comm) == 0)
            return rule.size() == drawn_rule.size() ?
                     known :
                     interpolated(known, rule, space.element.dim);

        std::vector<Position> points;
        space.for_each_cell(rule, [&](const CellPoints &cell) {
          points.insert(points.end(), cell.positions.begin(), cell.positions.end());
        });
        const auto n = std::lround(std::pow(rule.size(), space.element.dim));
        const std::vector<double> own = host == Host::python ?
                                          draw_as_one_array(points, n, space) :
                                          draw(points, space);
        Eigen::MatrixXd values = Eigen::MatrixXd::Map(own.data(), n, space.n_owned_cells);
        drawn.emplace(owned_cells(space.mesh), values, space.comm);
        drawn_rule = rule;
        n_cells    = space.n_cells;
        return values;
      }

    private:
      Eigen::MatrixXd
      interpolated(const Eigen::MatrixXd &known,
                   const Rule            &rule,
                   const unsigned int     dim) const
      {
        std::vector<double> points;
        for (const dealii::Point<1> &x : rule.get_points())
          points.push_back(x[0]);
        const std::vector<Eigen::MatrixXd> maps(dim,
                                                interpolation_matrix(drawn_rule, points));
        Eigen::MatrixXd values(std::lround(std::pow(rule.size(), dim)), known.cols());
        for (Eigen::Index cell = 0; cell < known.cols(); ++cell)
          values.col(cell) = apply_along_directions(maps, known.col(cell));
        return values;
      }

      std::vector<double>
      draw(const std::vector<Position> &points, const Space &space) const
      {
        std::vector<double> values(points.size());
        share_errors(space.comm, [&] {
          function(points, space.space_dimension, values);
          for (std::size_t i = 0; i < points.size(); ++i)
            if (!std::isfinite(values.at(i)))
              throw InputError("the initial function is not finite at " +
                               position_text(points[i], space.space_dimension));
        });
        return values;
      }

      /** @p points are this rank's, @p n for each cell. */
      std::vector<double>
      draw_as_one_array(const std::vector<Position> &points,
                        const std::size_t            n,
                        const Space                 &space) const
      {
        // The copies on the way, and a few arrays within the function, may take a quarter
        // of the memory.
        constexpr double bytes_a_point = 4 * 120;
        const auto       n_points      = static_cast<double>(space.n_cells * n);
        if (n_ranks(space.comm) > 1 &&
            (n_points * sizeof(Position) > std::numeric_limits<int>::max() ||
             n_points * bytes_a_point * n_ranks(space.comm) >
               available_memory(space.comm)))
          return draw_in_shares(points, space);

        const std::vector<CellKey> own_keys = owned_cells(space.mesh);
        std::vector<CellKey>       keys     = gathered(own_keys, space.comm);
        std::vector<std::size_t>   order(keys.size());
        std::iota(order.begin(), order.end(), 0);
        std::sort(order.begin(), order.end(), [&](const auto a, const auto b) {
          return keys[a] < keys[b];
        });
        std::sort(keys.begin(), keys.end());

        std::vector<Position> in_order;
        {
          const std::vector<Position> of_others = n_ranks(space.comm) > 1 ?
                                                    gathered(points, space.comm) :
                                                    std::vector<Position>();
          for (const std::size_t cell : order)
            std::copy_n(&(of_others.empty() ? points : of_others)[cell * n],
                        n,
                        std::back_inserter(in_order));
        }

        std::vector<double> all = draw(in_order, space);
        if (!is_alike_on_all_ranks(bytes_of(all), space.comm))
          {
            const std::vector<double> own = all;
            MPI_Bcast(all.data(), as_mpi_count(all.size()), MPI_DOUBLE, 0, space.comm);
            const auto view = [](const std::vector<double> &values) {
              return Eigen::VectorXd::Map(values.data(),
                                          static_cast<Eigen::Index>(values.size()));
            };
            if (max_over_ranks(view(own).isApprox(view(all)) ? 0 : 1, space.comm) > 0)
              warn(
                "the initial function differs between the ranks, so all take that of "
                "rank 0; "
                "seed its random numbers, or for a sweep give each comm=MPI.COMM_SELF");
          }

        std::vector<double> own;
        for (const CellKey &key : own_keys)
          std::copy_n(
            &all[(std::lower_bound(keys.begin(), keys.end(), key) - keys.begin()) * n],
            n,
            std::back_inserter(own));
        return own;
      }

      /** Each rank calls the function with its own @p points, which is right for most. */
      std::vector<double>
      draw_in_shares(const std::vector<Position> &points, const Space &space) const
      {
        std::vector<double>       values = draw(points, space);
        const std::vector<double> last =
          draw({points.end() - (points.empty() ? 0 : 1), points.end()}, space);
        if (max_over_ranks(last.empty() || std::abs(last[0] - values.back()) <=
                                             1e-12 * std::abs(last[0]) ?
                             0 :
                             1,
                           space.comm) > 0)
          warn(
            "the initial function is random or mixes its points, but they are too many "
            "for one rank, "
            "so u depends on the number of ranks; give an array, or a Noise amplitude");
        return values;
      }

      InitialFunction                          function;
      Host                                     host;
      std::function<void(const std::string &)> warn;

      /** The last values that were drawn, with their rule and their number of cells. */
      std::optional<CellDirectory> drawn;
      Rule                         drawn_rule;
      std::size_t                  n_cells = 0;
    };
  } // namespace

  SpaceFunction
  drawn_function(const InitialFunction                          &function,
                 const Host                                      host,
                 const std::function<void(const std::string &)> &warn)
  {
    return [drawn =
              std::make_shared<DrawnFunction>(function, host, warn)](const Space &space) {
      return InitialData{[all = std::make_shared<const Eigen::MatrixXd>(drawn->values_on(
                            space))](const CellPoints &cell, Eigen::VectorXd &values) {
        values = all->col(cell.cell);
      }};
    };
  }
} // namespace savdg::internal
