#include <savdg/base/parallel/collective.h>
#include <savdg/base/polynomials.h>
#include <savdg/errors.h>
#include <savdg/space/data/fine_moments.h>
#include <savdg/space/shape_table.h>

#include <map>

namespace savdg::internal
{
  namespace
  {
    /** A cube within a unit cell: one of the 2^depth parts in each direction. */
    struct CellPart
    {
      unsigned int                 depth = 0;
      std::array<std::uint32_t, 3> index = {};

      CellPart
      child(const unsigned int number) const
      {
        return {depth + 1,
                {2 * index[0] + (number & 1U),
                 2 * index[1] + (number >> 1U & 1U),
                 2 * index[2] + (number >> 2U)}};
      }

      /** The integral of the function, as far as it is known. */
      double integral = 0;
    };

    /** Integrates a function over parts of cells. */
    class PartIntegrator
    {
    public:
      /** A column each for x, y, z and the Jacobian, at the points of the nonlinear rule.
       */
      using Geometry = Eigen::MatrixX4d;

      PartIntegrator(const Element &element, const CellFunction &function)
        : element(element)
        , function(function)
        , gauss(element.nonlinear_rule())
        , lobatto(dealii::QGaussLobatto<1>(points_on_line(element)))
        , gauss_weights(product_weights(gauss, element.dim))
        , lobatto_weights(product_weights(lobatto, element.dim))
      {
      }

      static unsigned int
      points_on_line(const Element &element)
      {
        return element.degree + 3;
      }

      Geometry
      geometry_of(const CellPoints &cell) const
      {
        Geometry geometry(cell.weights.size(), 4);
        for (Eigen::Index q = 0; q < geometry.rows(); ++q)
          geometry.row(q) << cell.positions[q][0], cell.positions[q][1],
            cell.positions[q][2], cell.weights[q] / gauss_weights[q];
        return geometry;
      }

      struct Sums
      {
        /** For DGQ. The first is the integral. */
        Eigen::VectorXd moments;
        double          size;
      };

      Sums
      operator()(const Eigen::Index cell, const Geometry &geometry, const CellPart &part)
      {
        std::vector<Eigen::MatrixXd> to_points, to_moments;
        for (unsigned int d = 0; d < element.dim; ++d)
          {
            const Line &line = line_of(part.depth, part.index[d]);
            to_points.push_back(line.to_points);
            to_moments.push_back(line.to_moments);
          }

        const auto n = static_cast<Eigen::Index>(lobatto_weights.size());
        CellPoints points{
          cell,
          std::vector<Position>(n),
          apply_along_directions(to_points, geometry.col(3))
              .cwiseProduct(Eigen::VectorXd::Map(lobatto_weights.data(), n)) *
            std::pow(0.5, part.depth * element.dim)};
        for (unsigned int d = 0; d < 3; ++d)
          if (!geometry.col(d).isZero(0))
            Eigen::Matrix3Xd::Map(points.positions[0].data(), 3, n).row(d) =
              apply_along_directions(to_points, geometry.col(d));

        Eigen::VectorXd values(n);
        function(points, values);
        values.array() *= points.weights.array();
        return {apply_along_directions(to_moments, values), values.lpNorm<1>()};
      }

    private:
      struct Line
      {
        Eigen::MatrixXd to_points, to_moments;
      };

      const Line &
      line_of(const unsigned int depth, const std::uint32_t index)
      {
        const auto [entry, is_new] = lines.try_emplace({depth, index});
        Line &line                 = entry->second;
        if (!is_new)
          return line;

        // With points at its ends a rule sees a jump wherever that lies. They stand just
        // inside, so that a jump on a face belongs to neither side.
        constexpr double    margin = 1e-7;
        std::vector<double> points;
        line.to_moments.resize(element.degree + 1, lobatto.size());
        for (unsigned int q = 0; q < lobatto.size(); ++q)
          {
            points.push_back(
              std::ldexp(index + std::clamp(lobatto.point(q)[0], margin, 1 - margin),
                         -static_cast<int>(depth)));
            line.to_moments.col(q) = Eigen::VectorXd::Map(
              legendre_at(points.back(), element.degree).data(), element.degree + 1);
          }
        line.to_points = interpolation_matrix(gauss, points);
        return line;
      }

      const Element      &element;
      const CellFunction &function;
      Rule                gauss, lobatto;
      std::vector<double> gauss_weights, lobatto_weights;
      std::map<std::pair<unsigned int, std::uint32_t>, Line> lines;
    };

    /** The state of fine_moments() between two rounds. */
    class Halving
    {
    public:
      /** It starts from the @p plain moments. */
      Halving(const Space &space, const CellFunction &function, const FineMoments &plain)
        : result(plain)
        , n_open(static_cast<double>(space.n_cells))
        , space(space)
        , integrate(space.element, function)
        , settled(DofMoments::zero(space.n_owned_dofs()))
      {
      }

      /** Compares the Gauss rule on each cell with Lobatto's. */
      void
      compare_rules(const bool may_settle)
      {
        round([&](const double threshold) {
          space.for_each_cell(
            space.element.nonlinear_rule(), [&](const CellPoints &points) {
              OpenCell   cell{points.cell, integrate.geometry_of(points), {}};
              const auto plain           = space.on_cell(result.moments, cell.number);
              const auto [moments, size] = integrate(cell.number, cell.geometry, {});
              if (note(moments[0] - plain[0], size, may_settle ? threshold : -1))
                space.on_cell(settled, cell.number) = plain;
              else
                {
                  cell.parts = {{0, {}, moments[0]}};
                  cells.push_back(std::move(cell));
                }
            });
        });
      }

      /** Compares each open part with the sum of its halves. */
      void
      halve(const bool may_settle)
      {
        result.is_refined = true;
        result.moments    = settled;
        round([&](const double threshold) {
          for (OpenCell &cell : cells)
            for (const CellPart &part : std::exchange(cell.parts, {}))
              halve(cell, part, may_settle ? threshold : -1);
        });
      }

      FineMoments result;

      /** The parts that the next round would halve, over all ranks. */
      double n_open;

    private:
      struct OpenCell
      {
        Eigen::Index             number;
        PartIntegrator::Geometry geometry;
        std::vector<CellPart>    parts;
      };

      void
      halve(OpenCell &cell, const CellPart &part, const double threshold)
      {
        const std::size_t n_before = cell.parts.size();
        Eigen::VectorXd   sum      = Eigen::VectorXd::Zero(
          std::lround(std::pow(space.element.degree + 1, space.element.dim)));
        double size = 0;
        for (unsigned int number = 0; number < 1U << space.element.dim; ++number)
          {
            CellPart &child = cell.parts.emplace_back(part.child(number));
            const PartIntegrator::Sums sums =
              integrate(cell.number, cell.geometry, child);
            child.integral = sums.moments[0];
            sum += sums.moments;
            size += sums.size;
          }

        const Eigen::VectorXd moments = own_modes_of(space.element, sum);
        space.on_cell(result.moments, cell.number) += moments;
        if (note(sum[0] - part.integral, size, threshold))
          {
            space.on_cell(settled, cell.number) += moments;
            cell.parts.resize(n_before);
          }
      }

      /** Enters the @p change of one part's integral, and says whether it has settled. */
      bool
      note(const double change, const double size, const double threshold)
      {
        const bool has_settled = std::abs(change) <= threshold;
        (has_settled ? settled_size : open_size) += size;
        sum_of_changes += change;
        sum_of_squares += change * change;
        return has_settled;
      }

      void
      round(const std::function<void(double threshold)> &work)
      {
        // All parts that settle in one round change the integral by a tenth of the
        // tolerance at most.
        open_size = sum_of_changes = sum_of_squares = 0;
        share_errors(space.comm,
                     [&] { work(0.1 * FineMoments::tolerance * result.size / n_open); });

        double n_parts = 0;
        for (const OpenCell &cell : cells)
          n_parts += static_cast<double>(cell.parts.size());
        const auto [integral, size, changes, squares, n] =
          sum_over_ranks(std::array{space.by_cell(result.moments).row(0).sum(),
                                    settled_size + open_size,
                                    sum_of_changes,
                                    sum_of_squares,
                                    n_parts},
                         space.comm);
        result.integral = integral;
        result.size     = size;
        n_open          = n;

        // The errors add up along a straight jump, and cancel like random ones elsewhere.
        result.error = std::max(std::abs(changes), std::sqrt(squares));
      }

      const Space          &space;
      PartIntegrator        integrate;
      std::vector<OpenCell> cells;

      /** The moments and the size over the parts that need no more halving. */
      DofMoments settled;
      double     settled_size = 0;

      /** These are sums over this rank's parts in the present round. */
      double open_size = 0, sum_of_changes = 0, sum_of_squares = 0;
    };

    double
    samples_on_a_part(const Element &element)
    {
      return std::pow(PartIntegrator::points_on_line(element), element.dim);
    }
  } // namespace

  FineMoments
  plain_moments(const Space &space, const CellFunction &function)
  {
    double     own_size = 0;
    DofMoments moments =
      moments_of(space, [&](const CellPoints &points, Eigen::VectorXd &values) {
        function(points, values);
        own_size += points.weights.dot(values.cwiseAbs());
      });
    const auto [integral, size] = sum_over_ranks(
      std::array{space.by_cell(moments).row(0).sum(), own_size}, space.comm);
    return {std::move(moments), integral, size};
  }

  unsigned int
  depth_for(const Space &space, const double n_samples)
  {
    const double n_whole =
      static_cast<double>(space.n_cells) * samples_on_a_part(space.element);
    return static_cast<unsigned int>(
      std::max(0., std::round(std::log2(n_samples / n_whole) / space.element.dim)));
  }

  FineMoments
  fine_moments(const Space &space, const CellFunction &function, const Sampling &sampling)
  {
    constexpr unsigned int deepest = 30;
    const double cost = samples_on_a_part(space.element) * std::exp2(space.element.dim);

    FineMoments plain = plain_moments(space, function);
    Halving     halving(space, function, plain);
    try
      {
        halving.compare_rules(sampling.least_depth == 0);

        // Where the two rules merely happen to agree, the next round would not. So once
        // they have differed, two rounds in a row must agree.
        const FineMoments &now          = halving.result;
        double             error_before = 0;
        for (unsigned int depth = 1; depth <= deepest && halving.n_open > 0; ++depth)
          {
            const bool has_settled =
              std::max(now.error, error_before / 4) <= FineMoments::tolerance * now.size;
            const bool is_too_dear =
              halving.n_open * cost >
              std::max(sampling.most_samples, static_cast<double>(space.n_cells) * cost);
            if (depth > sampling.least_depth && (has_settled || is_too_dear))
              break;
            error_before = now.error;
            halving.halve(depth >= sampling.least_depth);
          }
      }
    catch (const InputError &)
      {
        return plain;
      }

    // Data that the Gauss points resolve keep the paper's projection.
    const auto change =
      space.by_cell(halving.result.moments).row(0) - space.by_cell(plain.moments).row(0);
    if (sum_over_ranks(change.cwiseAbs().sum(), space.comm) >
        FineMoments::tolerance * plain.size)
      return halving.result;
    plain.error = halving.result.error;
    return plain;
  }
} // namespace savdg::internal
