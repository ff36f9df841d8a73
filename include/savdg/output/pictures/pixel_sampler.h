#pragma once

#include <savdg/space/extent.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  /**
   * One view of the domain: the line, the plane, a slice of a solid, or a surface from
   * afar.
   */
  struct View
  {
    /** Takes a position to a column, a row and a height above the screen, in pixels. */
    Eigen::Matrix<double, 3, 4> projection;
    int                         columns = 0;
    int                         rows    = 0;

    /** Such as "z=12.5". */
    std::string caption;

    /** The directions that point right and up, such as "xy"; none for a surface. */
    std::string letters;
  };

  /** The pixels of one view, row by row. Those that show no cell hold -infinity. */
  using PixelBuffer = std::vector<float>;

  /**
   * Finds once which point of which cell each pixel shows, so that each picture is cheap.
   */
  class PixelSampler
  {
  public:
    explicit PixelSampler(const Space &space);

    /** The pixels for each view, on rank 0 only. */
    std::vector<PixelBuffer>
    sample(const DofCoefficients &u) const;

    /** The pixels of each view for a function with one value on each cell, on rank 0
     * only. */
    std::vector<PixelBuffer>
    sample_cells(const std::vector<float> &values) const;

    /**
     * How squarely each pixel of a surface faces the viewer; nothing for other domains.
     */
    std::vector<PixelBuffer>
    lighting() const;

    std::vector<View> views;

    Extent extent;

  private:
    /** What one pixel shows. */
    struct Sample
    {
      std::uint32_t        pixel;
      std::uint32_t        cell;
      float                light;
      std::array<float, 3> unit;
    };

    /** Appends the pixels of @p view that show this rank's cells to @p samples. */
    void
    find_samples(const View          &view,
                 std::size_t          first_pixel,
                 std::vector<Sample> &samples) const;

    /** Puts the @p values of all ranks' samples into their pixels. */
    std::vector<PixelBuffer>
    gather_pixels(const std::vector<float> &values) const;

    const Space &space;
    std::size_t  n_pixels = 0;

    /** The samples, sorted by cell. Those of cell c start at first_samples[c]. */
    std::vector<std::size_t>          first_samples;
    std::vector<std::uint32_t>        pixels;
    std::vector<float>                lights;
    std::array<std::vector<float>, 3> unit_points;
  };
} // namespace savdg::internal
