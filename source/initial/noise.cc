#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/initial/noise.h>
#include <savdg/initial/separable.h>
#include <savdg/input/by_field.h>
#include <savdg/input/parameters.h>
#include <savdg/space/extent.h>
#include <savdg/space/shape_table.h>

#include <deal.II/base/quadrature_lib.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** A number from -1 to 1. */
    double
    uniform_number(const std::uint64_t bits)
    {
      return std::ldexp(static_cast<double>(bits >> 11), -52) - 1;
    }

    /** The noise on the cube that holds @p x. */
    double
    noise_at(const NoiseSettings &settings, const Position &x)
    {
      const auto index = [&](const unsigned int d) {
        return static_cast<std::uint64_t>(
          std::llround(std::floor(x[d] / *settings.length)));
      };
      return settings.amplitude *
             uniform_number(
               CellKey{CellKey{index(0), index(1)}.hash(settings.seed), index(2)}.hash());
    }

    Eigen::VectorXd
    noise_at(const NoiseSettings &settings, const std::vector<Position> &positions)
    {
      Eigen::VectorXd values(positions.size());
      std::transform(positions.begin(),
                     positions.end(),
                     values.data(),
                     [&](const Position &x) { return noise_at(settings, x); });
      return values;
    }

    /** The coefficients for DGQ of the exact projection. */
    Eigen::VectorXd
    noise_on_brick(const NoiseSettings &settings,
                   const Element       &element,
                   const Brick         &brick)
    {
      const double                       length  = settings.length.value();
      std::array<std::vector<double>, 3> middles = {{{0}, {0}, {0}}};
      std::vector<Eigen::MatrixXd>       maps;
      for (unsigned int d = 0; d < element.dim; ++d)
        {
          const EdgeIntegrals edge(element, brick, d);
          const double        first = std::floor(edge.low / length);
          middles[d].resize(
            static_cast<std::size_t>(std::ceil(edge.high / length) - first));
          Eigen::MatrixXd &map = maps.emplace_back(element.degree + 1, middles[d].size());
          for (Eigen::Index i = 0; i < map.cols(); ++i)
            {
              const double middle = middles[d][i] =
                (first + static_cast<double>(i) + 0.5) * length;
              map.col(i) = edge.between(middle - length / 2, middle + length / 2).col(0);
            }
        }

      std::vector<Position> positions;
      for (const double z : middles[2])
        for (const double y : middles[1])
          for (const double x : middles[0])
            positions.push_back({x, y, z});
      return apply_along_directions(maps, noise_at(settings, positions));
    }

    /** The coefficients of the noise on cubes, projected on each unit cell. */
    DofCoefficients
    projected_patches(const NoiseSettings &settings, const Space &space)
    {
      const Element &element = space.element;
      const double   length  = settings.length.value();
      if (constexpr double most_patches = 1e8;
          space.measure > most_patches * std::pow(length, element.dim))
        throw ParameterError("Initial condition/Noise length",
                             "is too small: the limit is " + rounded_text(most_patches) +
                               " patches");

      DofCoefficients u = DofCoefficients::zero(space.n_owned_dofs());
      if (const auto bricks = bricks_of(space))
        {
          for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
            space.on_cell(u, cell) =
              own_modes_of(element, noise_on_brick(settings, element, (*bricks)[cell]));
          return u;
        }

      const double samples_a_patch = element.dim == 3 ? 6 : 24,
                   most_samples    = element.dim == 3 ? 30 : 200;
      const double widest =
        max_over_ranks(cell_widths(space).lpNorm<Eigen::Infinity>(), space.comm);
      const double n_samples = std::min(samples_a_patch * widest / length, most_samples);
      const unsigned int n_gauss = element.degree + 1;
      const Rule         rule =
        dealii::QIterated<1>(dealii::QGauss<1>(n_gauss),
                             static_cast<unsigned int>(std::ceil(n_samples / n_gauss)));
      const std::vector<Eigen::MatrixXd> maps(
        element.dim, Element{1, Family::dgq, element.degree}.projection_from(rule));
      space.for_each_cell(rule, [&](const CellPoints &cell) {
        space.on_cell(u, cell.cell) = own_modes_of(
          element, apply_along_directions(maps, noise_at(settings, cell.positions)));
      });
      return u;
    }
  } // namespace

  NoiseSettings
  NoiseOfFields::of(const std::size_t field) const
  {
    return {amplitudes[field],
            length,
            field == 0 ? seed : static_cast<unsigned int>(CellKey{field}.hash(seed))};
  }

  bool
  NoiseOfFields::is_on() const
  {
    return *std::max_element(amplitudes.begin(), amplitudes.end()) > 0;
  }

  void
  NoiseOfFields::declare(const Section &section)
  {
    section.read(
      "Noise amplitude",
      amplitudes,
      "0",
      as::by_field(as::non_negative(), "0"),
      "The noise is uniform in +-amplitude, and constant on each patch. By field.");
    section.read("Noise length",
                 length,
                 "auto",
                 as::auto_or(as::positive()),
                 "The patches are cubes of this side, whatever the mesh and degree. With "
                 "auto they are the initial cells.");
    section.read(
      "Seed",
      seed,
      "1",
      as::integer(0, 4'294'967'295),
      "A seed gives the same noise on any number of ranks, and the same thermal noise.");
  }

  InitialData
  make_noise(const NoiseSettings &settings,
             const unsigned int   first_level,
             const Space         &space)
  {
    if (settings.length && settings.amplitude > 0)
      return {[settings](const CellPoints &points, Eigen::VectorXd &values) {
                values = noise_at(settings, points.positions);
              },
              moments_of(space, projected_patches(settings, space))};

    return {[settings, first_level, keys = owned_cells(space.mesh)](
              const CellPoints &points, Eigen::VectorXd &values) {
      values.setConstant(
        settings.amplitude *
        uniform_number(keys[points.cell].ancestor_on(first_level).hash(settings.seed)));
    }};
  }
} // namespace savdg::internal
