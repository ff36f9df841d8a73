#include <savdg/base/collective.h>
#include <savdg/base/text.h>
#include <savdg/initial/noise.h>
#include <savdg/input/parameters.h>
#include <savdg/space/extent.h>
#include <savdg/space/shape_table.h>

#include <deal.II/base/quadrature_lib.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** From -1 to 1. */
    double
    uniform_number(const std::uint64_t bits)
    {
      return std::ldexp(static_cast<double>(bits >> 11), -52) - 1;
    }

    /** Noise on cubes, projected onto the polynomials of a cell. */
    class Patches
    {
    public:
      Patches(const NoiseSettings &settings, const Element &element)
        : length(settings.length.value())
        , seed(settings.seed)
        , line{1, Family::dgq, element.degree}
        , dim(element.dim)
        , to_points(line.values_at(element.nonlinear_rule()))
      {
      }

      /** Exactly, on a cell that is a brick along the axes. */
      Eigen::VectorXd
      on_brick(const Position &origin, const Position &far_corner) const
      {
        const dealii::QGauss<1>            gauss(line.degree / 2 + 1);
        std::array<std::vector<double>, 3> middles = {{{0}, {0}, {0}}};
        std::vector<Eigen::MatrixXd>       maps;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const auto [low, high] = std::minmax(origin[d], far_corner[d]);
            const double first     = std::floor(low / length);
            middles[d].resize(static_cast<std::size_t>(std::ceil(high / length) - first));
            Eigen::MatrixXd moments = Eigen::MatrixXd::Zero(
              line.degree + 1, static_cast<Eigen::Index>(middles[d].size()));
            for (Eigen::Index i = 0; i < moments.cols(); ++i)
              {
                const double middle = middles[d][i] =
                  (first + static_cast<double>(i) + 0.5) * length;
                const double start = std::max(low, middle - length / 2),
                             width = std::min(high, middle + length / 2) - start;
                for (unsigned int q = 0; q < gauss.size(); ++q)
                  {
                    const double unit = (start + width * gauss.point(q)[0] - origin[d]) /
                                        (far_corner[d] - origin[d]);
                    moments.col(i) +=
                      gauss.weight(q) * width / (high - low) *
                      Eigen::VectorXd::Map(line.legendre(unit).data(), moments.rows());
                  }
              }
            maps.emplace_back(to_points * moments);
          }

        std::vector<Position> positions;
        for (const double z : middles[2])
          for (const double y : middles[1])
            for (const double x : middles[0])
              positions.push_back({x, y, z});
        return contracted(positions, maps);
      }

      /** On any cell, from the @p positions of a fine rule and its @p projection on a
       * line. */
      Eigen::VectorXd
      by_samples(const std::vector<Position> &positions,
                 const Eigen::MatrixXd       &projection) const
      {
        return contracted(positions,
                          std::vector<Eigen::MatrixXd>(dim, to_points * projection));
      }

      const double       length;
      const unsigned int seed;
      const Element      line;

    private:
      /** The noise at a product of points, with one of the @p maps applied along each
       * direction. */
      Eigen::VectorXd
      contracted(const std::vector<Position>        &positions,
                 const std::vector<Eigen::MatrixXd> &maps) const
      {
        Eigen::VectorXd values(positions.size());
        std::transform(
          positions.begin(), positions.end(), values.data(), [&](const Position &x) {
            const auto index = [&](const unsigned int d) {
              return static_cast<std::uint64_t>(std::llround(std::floor(x[d] / length)));
            };
            return uniform_number(
              CellKey{CellKey{index(0), index(1)}.hash(seed), index(2)}.hash());
          });
        return apply_along_directions(maps, values);
      }

      unsigned int    dim;
      Eigen::MatrixXd to_points;
    };

    bool
    is_brick_along_axes(const std::vector<Position> &vertices)
    {
      const Eigen::Array3d origin(vertices.front().data()),
        edges = Eigen::Array3d(vertices.back().data()) - origin;
      for (unsigned int v = 0; v < vertices.size(); ++v)
        if (const Eigen::Array3d bits(v & 1U, v >> 1U & 1U, v >> 2U);
            (Eigen::Array3d(vertices[v].data()) - origin - bits * edges)
              .abs()
              .maxCoeff() > 1e-9 * edges.abs().maxCoeff())
          return false;
      return true;
    }

    /** For each owned cell, the values at the points of the nonlinear rule. */
    std::vector<Eigen::VectorXd>
    projected_patches(const NoiseSettings &settings, const Space &space)
    {
      const unsigned int dim = space.element.dim;
      const Patches      patches(settings, space.element);
      if (constexpr double most_patches = 1e8;
          space.measure > most_patches * std::pow(patches.length, dim))
        throw ParameterError("Initial condition/Noise length",
                             "is too small: the limit is " + rounded_text(most_patches) +
                               " patches");

      std::vector<Eigen::VectorXd> values;
      bool are_bricks = space.mapping_degree == 1 && space.space_dimension == dim;
      space.for_each_cell(equidistant_rule(2), [&](const CellPoints &cell) {
        are_bricks = are_bricks && is_brick_along_axes(cell.positions);
        if (are_bricks)
          values.push_back(
            patches.on_brick(cell.positions.front(), cell.positions.back()));
      });
      if (max_over_ranks(are_bricks ? 0 : 1, space.comm) == 0)
        return values;

      const double samples_a_patch = dim == 3 ? 6 : 24,
                   most_samples    = dim == 3 ? 30 : 200;
      const double widest =
        max_over_ranks(cell_widths(space).lpNorm<Eigen::Infinity>(), space.comm);
      const double n_samples =
        std::min(samples_a_patch * widest / patches.length, most_samples);
      const unsigned int n_gauss = patches.line.degree + 1;
      const Rule         rule =
        dealii::QIterated<1>(dealii::QGauss<1>(n_gauss),
                             static_cast<unsigned int>(std::ceil(n_samples / n_gauss)));
      const Eigen::MatrixXd projection = patches.line.projection_from(rule);
      values.clear();
      space.for_each_cell(rule, [&](const CellPoints &cell) {
        values.push_back(patches.by_samples(cell.positions, projection));
      });
      return values;
    }
  } // namespace

  void
  NoiseSettings::declare(const Section &section)
  {
    section.read("Noise amplitude",
                 amplitude,
                 "0",
                 as::non_negative(),
                 "The noise is uniform in +-amplitude, and constant on each patch.");
    section.read("Noise length",
                 length,
                 "auto",
                 as::auto_or(as::positive()),
                 "The patches are cubes of this side, whatever the mesh and degree. With "
                 "auto they are the initial cells.");
    section.read("Seed",
                 seed,
                 "1",
                 as::integer(0, 4'294'967'295),
                 "A seed gives the same noise on any number of ranks.");
  }

  CellFunction
  make_noise(const NoiseSettings &settings,
             const unsigned int   first_level,
             const Space         &space)
  {
    if (settings.length && settings.amplitude > 0)
      return [&settings, patches = projected_patches(settings, space)](
               const CellPoints &points, Eigen::VectorXd &values) {
        values = settings.amplitude * patches[points.cell];
      };

    return [&settings, first_level, keys = owned_cells(space.mesh)](
             const CellPoints &points, Eigen::VectorXd &values) {
      values.setConstant(
        settings.amplitude *
        uniform_number(keys[points.cell].ancestor_on(first_level).hash(settings.seed)));
    };
  }
} // namespace savdg::internal
