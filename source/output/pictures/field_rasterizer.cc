#include <savdg/output/pictures/field_rasterizer.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** Whether a pixel shows another cell than the one to its left or above it. */
    bool
    is_on_line(const PixelBuffer &marks,
               const std::size_t  columns,
               const std::size_t  pixel)
    {
      return (pixel % columns > 0 && marks[pixel] != marks[pixel - 1]) ||
             (pixel >= columns && marks[pixel] != marks[pixel - columns]);
    }

    Span
    span_of(const std::vector<PixelBuffer> &buffers)
    {
      float low = HUGE_VALF, high = -HUGE_VALF;
      for (const PixelBuffer &buffer : buffers)
        for (const float value : buffer)
          if ((value < low || value > high) && std::isfinite(value))
            {
              low  = std::min(low, value);
              high = std::max(high, value);
            }
      return low <= high ? Span{low, high} : Span{};
    }
  } // namespace

  FieldRasterizer::FieldRasterizer(const Space &space, const MeshLines mesh_lines)
    : dim(space.element.dim)
    , sampler(space)
  {
    // With one mark for all cells, the only line is the outline of the domain.
    std::vector<float> marks;
    for (const CellKey &key : owned_cells(space.mesh))
      marks.push_back(
        mesh_lines == MeshLines::shown ? static_cast<float>(key.hash() % (1 << 24)) : 0);
    const std::vector<PixelBuffer> cells    = sampler.sample_cells(marks),
                                   lighting = sampler.lighting();

    for (std::size_t i = 0; i < cells.size(); ++i)
      {
        const View   &view  = sampler.views[i];
        Frame::Panel &panel = panels.emplace_back(
          Frame::Panel{view.columns, view.rows, view.caption, view.letters});
        for (std::size_t axis = 0; axis < view.letters.size(); ++axis)
          panel.ranges[axis] = {sampler.extent.lower[view.letters[axis] - 'x'],
                                sampler.extent.upper[view.letters[axis] - 'x']};

        constexpr std::uint8_t full = 255;
        panel.lights.assign(cells[i].size(), full);
        for (std::size_t pixel = 0; pixel < cells[i].size(); ++pixel)
          if (is_on_line(cells[i], view.columns, pixel))
            panel.lights[pixel] = Frame::on_line;
          else if (!lighting.empty() && std::isfinite(lighting[i][pixel]))
            panel.lights[pixel] =
              static_cast<std::uint8_t>(full * (0.45F + 0.55F * lighting[i][pixel]));
        if (std::all_of(panel.lights.begin(), panel.lights.end(), [](const auto light) {
              return light == full;
            }))
          panel.lights.clear();
      }
  }

  std::optional<Frame>
  FieldRasterizer::frame_of(const DofCoefficients &u, const double time) const
  {
    const std::vector<PixelBuffer> buffers = sampler.sample(u);
    if (buffers.empty())
      return std::nullopt;

    Frame frame{time, span_of(buffers), panels};
    if (dim == 1)
      frame.curve = buffers[0];
    const double low = frame.span[0], width = frame.span[1] - low,
                 factor   = width > 0 ? Frame::n_levels / width : 0;
    constexpr double half = 0.5; // rounds to the nearest, faster than std::lround
    for (std::size_t i = 0; dim > 1 && i < panels.size(); ++i)
      {
        frame.panels[i].values.resize(buffers[i].size());
        std::transform(buffers[i].begin(),
                       buffers[i].end(),
                       frame.panels[i].values.begin(),
                       [&](const float value) {
                         return static_cast<Frame::Value>(
                           std::isfinite(value) ? (value - low) * factor + half :
                                                  Frame::n_levels + 1);
                       });
      }
    return frame;
  }
} // namespace savdg::internal
