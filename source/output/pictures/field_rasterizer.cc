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

  FieldRasterizer::FieldRasterizer(const Space &space, const PictureSettings &settings)
    : settings(settings)
    , dim(space.element.dim)
    , sampler(space)
  {
    // With one mark for all cells, the only line is the outline of the domain.
    std::vector<float> marks;
    for (const CellKey &key : owned_cells(space.mesh))
      marks.push_back(settings.mesh_lines == MeshLines::shown ?
                        static_cast<float>(key.hash() % (1 << 24)) :
                        0);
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

  Frames
  FieldRasterizer::frames_of(const std::vector<DofCoefficients> &u,
                             const double                        time) const
  {
    Frames                                frames;
    std::vector<std::vector<PixelBuffer>> grains;
    for (std::size_t i = 0; i < u.size(); ++i)
      if (std::vector<PixelBuffer> buffers = sampler.sample(u[i]); buffers.empty())
        continue;
      else if (dim > 1 && settings.grains.count(i) > 0)
        grains.push_back(std::move(buffers));
      else
        frames.emplace_back(frame_of(buffers, time)).name = settings.fields[i];
    if (!grains.empty())
      frames.push_back(map_of(grains, time));
    return frames;
  }

  Frame
  FieldRasterizer::map_of(const std::vector<std::vector<PixelBuffer>> &grains,
                          const double                                 time) const
  {
    float size = std::numeric_limits<float>::min();
    for (const std::vector<PixelBuffer> &grain : grains)
      for (const double limit : span_of(grain))
        size = std::max(size, static_cast<float>(std::abs(limit)));

    Frame frame{time, {0, 1}, panels, {}, "grains", true};
    for (std::size_t i = 0; i < panels.size(); ++i)
      {
        Frame::Panel &panel = frame.panels[i];
        panel.values.assign(grains[0][i].size(), Frame::n_levels + 1);
        panel.lights.resize(panel.values.size(), 255);
        for (std::size_t pixel = 0; pixel < panel.values.size(); ++pixel)
          {
            float first = 0, second = 0;
            for (std::size_t grain = 0; grain < grains.size(); ++grain)
              if (const float value = std::abs(grains[grain][i][pixel]);
                  std::isfinite(value) && value >= first)
                {
                  second              = std::exchange(first, value);
                  panel.values[pixel] = static_cast<Frame::Value>(grain);
                }
              else if (std::isfinite(value))
                second = std::max(second, value);
            if (std::uint8_t &light = panel.lights[pixel];
                panel.values[pixel] <= Frame::n_levels && light != Frame::on_line)
              light = static_cast<std::uint8_t>(
                std::max(1.F,
                         static_cast<float>(light) *
                           std::min(1.F, 1.1F * (first - second) / size)));
          }
      }
    return frame;
  }

  Frame
  FieldRasterizer::frame_of(const std::vector<PixelBuffer> &buffers,
                            const double                    time) const
  {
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
