#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/kernels/pixel_kernels.h>
#include <savdg/output/pictures/pixel_sampler.h>
#include <savdg/space/extent.h>

#include <Eigen/Geometry>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    using Eigen::Matrix3d;
    using Eigen::Vector3d;
    constexpr float nothing = -std::numeric_limits<float>::infinity();

    /**
     * Fits the domain into @p size pixels. The rows of @p axes point right, up and out.
     */
    View
    fitted_view(const Matrix3d       &axes,
                const Extent         &extent,
                const Eigen::Array2d &span,
                const double          size)
    {
      const Vector3d centre =
        (Vector3d(extent.lower.data()) + Vector3d(extent.upper.data())) / 2;
      const Eigen::Array2d pixels =
        (span / span.maxCoeff() * size).round().max(size / 20);

      View view;
      for (int row = 0; row < (span[1] > 0 ? 2 : 1); ++row)
        for (int d = 0; d < 3; ++d)
          view.letters += axes(row, d) == 1 ? std::string(1, "xyz"[d]) : "";
      view.columns = static_cast<int>(pixels[0]);
      view.rows    = span[1] > 0 ? static_cast<int>(pixels[1]) : 1;
      const Vector3d scale(view.columns / span[0],
                           span[1] > 0 ? -view.rows / span[1] : 0,
                           size / span.maxCoeff());
      view.projection.leftCols<3>() = scale.asDiagonal() * axes;

      // Slightly off centre, so that no pixel lies on a face and belongs to two cells.
      const Vector3d middle(
        (view.columns - 1) / 2. + 1.3e-4, (view.rows - 1) / 2. + 0.7e-4, 0.9e-4);
      view.projection.col(3) = middle - view.projection.leftCols<3>() * centre;
      return view;
    }

    std::vector<View>
    views_of(const Space &space, const Extent &extent)
    {
      const Vector3d sides =
        Vector3d(extent.upper.data()) - Vector3d(extent.lower.data());
      const double size = std::clamp(std::sqrt(space.n_dofs()), 480., 1024.);
      if (space.element.dim == 1)
        return {fitted_view(Matrix3d::Identity(), extent, {sides[0], 0}, 900)};
      if (space.space_dimension == 2)
        return {fitted_view(Matrix3d::Identity(), extent, sides.head<2>(), size)};
      if (space.element.dim == 2)
        {
          const Matrix3d axes =
            Eigen::AngleAxisd(-0.95, Vector3d::UnitX()).toRotationMatrix();
          View view =
            fitted_view(axes, extent, (axes.cwiseAbs() * sides).head<2>(), 1.25 * size);
          view.letters.clear();
          return {view};
        }

      std::vector<View> slices;
      for (const auto &order : {std::array{0, 1, 2}, {0, 2, 1}, {1, 2, 0}})
        {
          Matrix3d axes;
          axes << Vector3d::Unit(order[0]).transpose(),
            Vector3d::Unit(order[1]).transpose(), Vector3d::Unit(order[2]).transpose();
          const Eigen::Array2d span = (axes * sides).head<2>();
          slices.push_back(fitted_view(
            axes, extent, span, std::max(40., 320 * span.maxCoeff() / sides.maxCoeff())));

          // The middle of a ball is 0 but for rounding.
          const double middle = (extent.lower[order[2]] + extent.upper[order[2]]) / 2;
          slices.back().caption =
            std::string(1, "xyz"[order[2]]) + " = " +
            rounded_text(std::abs(middle) < 1e-6 * sides[order[2]] ? 0 : middle, 3);
        }
      return slices;
    }

    /** Indices of the points of a cell. Only the first dim + 1 count. */
    using Simplex = std::array<std::size_t, 4>;

    /**
     * Cuts each box of a grid of n^dim into dim! simplices, one for each path across it.
     */
    std::vector<Simplex>
    simplices_of(const unsigned int dim, const std::size_t n)
    {
      const std::array<std::size_t, 3> strides = {1, n + 1, (n + 1) * (n + 1)};
      std::vector<Simplex>             simplices;
      for (const Mode &box :
           Element{dim, Family::dgq, static_cast<unsigned int>(n - 1)}.modes())
        {
          std::array<int, 3> path = {0, 1, 2};
          do
            {
              Simplex &simplex = simplices.emplace_back();
              simplex.fill(std::inner_product(
                box.begin(), box.end(), strides.begin(), std::size_t(0)));
              for (unsigned int d = 0; d < dim; ++d)
                simplex[d + 1] = simplex[d] + strides[path[d]];
            }
          while (std::next_permutation(path.begin(), path.begin() + dim));
        }
      return simplices;
    }

    /** What one pixel shows. */
    struct Hit
    {
      float                height = nothing;
      float                light  = 1;
      std::uint32_t        cell   = 0;
      std::array<float, 3> unit{};
    };

    /** Draws simplices into the pixels of one view; the nearest to the viewer wins. */
    class Rasterizer
    {
    public:
      Rasterizer(const View           &view,
                 const unsigned int    dim,
                 std::vector<Position> unit_points)
        : hits(static_cast<std::size_t>(view.columns) * view.rows)
        , view(view)
        , dim(dim)
        , unit_points(std::move(unit_points))
      {
      }

      void
      draw(const CellPoints &cell, const Simplex &simplex)
      {
        Eigen::Matrix<double, 3, 4> corners, units;
        for (int i = 0; i < 4; ++i)
          {
            corners.col(i) =
              view.projection * Vector3d(cell.positions[simplex[i]].data()).homogeneous();
            units.col(i) = Vector3d(unit_points[simplex[i]].data());
          }
        const Vector3d low  = corners.rowwise().minCoeff(),
                       high = corners.rowwise().maxCoeff();
        if (dim == 3 && (low[2] > 0 || high[2] < 0))
          return;

        // Directions that the simplex lacks are filled up with those of the screen.
        Matrix3d edges            = Matrix3d::Identity();
        edges.leftCols(dim)       = corners.middleCols(1, dim).colwise() - corners.col(0);
        const Matrix3d to_weights = edges.inverse();
        const Matrix3d to_unit    = units.rightCols<3>().colwise() - units.col(0);
        const Vector3d counted    = (Eigen::Array3d(0, 1, 2) < dim).cast<double>();
        const auto     light =
          static_cast<float>(std::abs(edges.col(0).cross(edges.col(1)).normalized()[2]));

        for (int row = first_pixel(low[1] - (dim == 1 ? 1 : 0));
             row <= high[1] && row < view.rows;
             ++row)
          for (int column = first_pixel(low[0]);
               column <= high[0] && column < view.columns;
               ++column)
            {
              const Vector3d offset =
                to_weights * (Vector3d(column, row, 0) - corners.col(0));
              const Vector3d weights = offset.cwiseProduct(counted);
              const auto     height  = static_cast<float>(dim == 2 ? -offset[2] : 0);
              Hit &hit = hits[static_cast<std::size_t>(row) * view.columns + column];
              if (weights.minCoeff() < -1e-9 || !(weights.sum() <= 1 + 1e-9) ||
                  height <= hit.height)
                continue;
              hit = {height, light, static_cast<std::uint32_t>(cell.cell)};
              Eigen::Vector3f::Map(hit.unit.data()) =
                (units.col(0) + to_unit * weights).cast<float>();
            }
      }

      std::vector<Hit> hits;

    private:
      static int
      first_pixel(const double coordinate)
      {
        return static_cast<int>(std::ceil(std::max(coordinate, 0.)));
      }

      const View           &view;
      Eigen::Index          dim;
      std::vector<Position> unit_points;
    };
  } // namespace

  PixelSampler::PixelSampler(const Space &space)
    : space(space)
  {
    extent = extent_of(space);
    views  = views_of(space, extent);
    std::vector<Sample> samples;
    for (const View &view : views)
      {
        find_samples(view, n_pixels, samples);
        n_pixels += static_cast<std::size_t>(view.columns) * view.rows;
      }

    first_samples.resize(space.n_owned_cells + 1);
    for (const Sample &sample : samples)
      ++first_samples[sample.cell + 1];
    std::partial_sum(first_samples.begin(), first_samples.end(), first_samples.begin());

    pixels.resize(samples.size());
    lights.resize(samples.size());
    for (std::vector<float> &coordinates : unit_points)
      coordinates.resize(samples.size() + PixelKernels::n_spare);
    std::vector<std::size_t> next = first_samples;
    for (const Sample &sample : samples)
      {
        const std::size_t i = next[sample.cell]++;
        pixels[i]           = sample.pixel;
        lights[i]           = sample.light;
        for (int d = 0; d < 3; ++d)
          unit_points[d][i] = sample.unit[d];
      }
  }

  void
  PixelSampler::find_samples(const View          &view,
                             const std::size_t    first_pixel,
                             std::vector<Sample> &samples) const
  {
    // Few cells are cut more finely, since they may be curved.
    const Element &element      = space.element;
    const double   cells_across = std::pow(space.n_cells, 1. / element.dim);
    const auto     cuts         = static_cast<unsigned int>(
      std::clamp((element.dim == 3 ? 30 : 200) / cells_across, 1., 8.));
    const Rule                 rule      = equidistant_rule(cuts + 1);
    const std::vector<Simplex> simplices = simplices_of(element.dim, cuts);

    Rasterizer rasterizer(view, element.dim, product_points(rule, element.dim));
    space.for_each_cell(rule, [&](const CellPoints &cell) {
      for (const Simplex &simplex : simplices)
        rasterizer.draw(cell, simplex);
    });

    const std::vector<Hit> &hits = rasterizer.hits;
    std::vector<float>      nearest(hits.size());
    std::transform(hits.begin(), hits.end(), nearest.begin(), [](const Hit &hit) {
      return hit.height;
    });
    MPI_Allreduce(MPI_IN_PLACE,
                  nearest.data(),
                  static_cast<int>(nearest.size()),
                  MPI_FLOAT,
                  MPI_MAX,
                  space.comm);

    const std::size_t most_samples =
      samples.size() + std::count_if(hits.begin(), hits.end(), [](const Hit &hit) {
        return hit.height > nothing;
      });
    samples.reserve(most_samples);
    for (std::size_t pixel = 0; pixel < hits.size(); ++pixel)
      if (const Hit &hit = hits[pixel];
          hit.height > nothing && hit.height == nearest[pixel])
        samples.push_back({static_cast<std::uint32_t>(first_pixel + pixel),
                           hit.cell,
                           hit.light,
                           hit.unit});
  }

  std::vector<PixelBuffer>
  PixelSampler::gather_pixels(const std::vector<float> &values) const
  {
    Assert(values.size() >= pixels.size(),
           dealii::ExcMessage("Each sample needs a value."));
    PixelBuffer all(n_pixels, nothing);
    for (std::size_t i = 0; i < pixels.size(); ++i)
      all[pixels[i]] = values[i];
    const bool is_first = this_rank(space.comm) == 0;
    MPI_Reduce(is_first ? MPI_IN_PLACE : all.data(),
               all.data(),
               static_cast<int>(n_pixels),
               MPI_FLOAT,
               MPI_MAX,
               0,
               space.comm);

    std::vector<PixelBuffer> buffers;
    for (auto start = all.begin(); is_first && start != all.end();
         start += static_cast<long>(buffers.back().size()))
      {
        const View &view = views[buffers.size()];
        buffers.emplace_back(start, start + static_cast<long>(view.columns) * view.rows);
      }
    return buffers;
  }

  std::vector<PixelBuffer>
  PixelSampler::sample(const DofCoefficients &u) const
  {
    AssertDimension(u.size(), space.n_owned_dofs());
    const std::vector<Mode> modes = space.element.modes();
    const auto &[x, y, z]         = unit_points;
    std::vector<float> values(x.size());
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      if (const std::size_t first = first_samples[cell], end = first_samples[cell + 1];
          first < end)
        pixel_kernels().evaluate(modes,
                                 space.on_cell(u, cell).data(),
                                 {&x[first], &y[first], &z[first]},
                                 end - first,
                                 &values[first]);
    return gather_pixels(values);
  }

  std::vector<PixelBuffer>
  PixelSampler::sample_cells(const std::vector<float> &values) const
  {
    std::vector<float> of_samples;
    for (std::size_t cell = 0; cell < values.size(); ++cell)
      of_samples.resize(first_samples[cell + 1], values[cell]);
    return gather_pixels(of_samples);
  }

  std::vector<PixelBuffer>
  PixelSampler::lighting() const
  {
    if (space.space_dimension == space.element.dim)
      return {};
    return gather_pixels(lights);
  }
} // namespace savdg::internal
