#include <savdg/base/text.h>
#include <savdg/output/pictures/axis.h>
#include <savdg/output/pictures/drawing.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    using Align = Image::Align;

    /** These lengths are in pixels. */
    constexpr int top = 36, bottom = 50, margin = 12, tick_length = 4, bar_width = 18;

    int
    widest_label(const Axis &axis, const double gap)
    {
      int widest = 0;
      for (const Axis::Tick &tick : axis.ticks(gap))
        widest = std::max(widest, Image::width_of(tick.label));
      return widest;
    }

    /** Runs up along @p rows pixels. */
    struct UprightAxis
    {
      static constexpr double gap = 40;

      UprightAxis(const Span &range, const int rows)
        : axis{range[0], range[1], top + rows - 0.5, top - 0.5}
        , width(widest_label(axis, gap) + 2 * tick_length)
      {
      }

      /** Its ticks start at the column @p x, and point to the @p side -1 or 1. */
      void
      draw(Image &image, const int x, const int side) const
      {
        for (const auto &[value, label] : axis.ticks(gap))
          {
            const int y = static_cast<int>(std::lround(axis.place(value)));
            image.fill(side < 0 ? x - tick_length : x, y, tick_length, 1, colors::ink);
            image.write(x + 2 * side * tick_length,
                        y,
                        label,
                        side < 0 ? Align::right : Align::left);
          }
      }

      Axis axis;
      int  width;
    };

    /** A rectangle of the picture with its two axes. */
    struct Plot
    {
      Plot(const Frame::Panel &panel, const int start, const int rows, const Span &range)
        : panel(panel)
        , rows(rows)
        , upright(range, rows)
        , left(start + (panel.letters.empty() ? 0 : upright.width + 2 * margin))
      {
      }

      int
      end() const
      {
        return left + panel.columns + 2 * margin;
      }

      void
      draw_axes(Image &image, const std::string &upright_name) const
      {
        image.write(left + panel.columns, top / 2, panel.caption, Align::right);
        if (panel.letters.empty())
          return;
        image.outline(left, top, panel.columns, rows);
        upright.draw(image, left - 1, -1);
        image.write(
          left - upright.width - margin, top + rows / 2, upright_name, Align::center);

        const Axis along{
          panel.ranges[0][0], panel.ranges[0][1], left - 0.5, left + panel.columns - 0.5};
        for (const auto &[value, label] :
             along.ticks(widest_label(along, 50) + 3 * margin))
          {
            const int x = static_cast<int>(std::lround(along.place(value)));
            image.fill(x, top + rows + 1, 1, tick_length, colors::ink);
            image.write(x, top + rows + 16, label, Align::center);
          }
        image.write(left + panel.columns / 2,
                    top + rows + 36,
                    panel.letters.substr(0, 1),
                    Align::center);
      }

      const Frame::Panel &panel;
      int                 rows;
      UprightAxis         upright;
      int                 left;
    };

    Image
    draw_curve(const Frame &frame, const Span &scale)
    {
      constexpr int rows = 360;
      const double  room = (scale[1] - scale[0]) / 50;
      const Plot    plot(frame.panels[0], 0, rows, {scale[0] - room, scale[1] + room});
      Image         image(plot.end(), top + rows + bottom);
      plot.draw_axes(image, frame.name);

      const std::vector<float> &u      = frame.curve;
      const auto                row_of = [&](const int column) {
        return static_cast<int>(plot.upright.axis.place(u[column]));
      };
      for (int column = 1; column < plot.panel.columns; ++column)
        {
          if (!plot.panel.lights.empty() && plot.panel.lights[column] == Frame::on_line)
            image.fill(plot.left + column, top + rows - margin, 1, margin, colors::grid);
          if (std::isfinite(u[column - 1] + u[column]))
            image.fill(plot.left + column - 1,
                       std::min(row_of(column - 1), row_of(column)),
                       2,
                       2 + std::abs(row_of(column) - row_of(column - 1)),
                       colors::shade(0.1));
        }
      image.write(plot.left, top / 2, "t = " + rounded_text(frame.time, 6));
      return image;
    }

    void
    draw_values(Image &image, const Plot &plot, const Frame &frame, const Span &scale)
    {
      // A line is light on the dark ends of the scale, and dark on its middle.
      std::array<Color, Frame::n_levels + 2> shades{}, lines{};
      for (Frame::Value value = 0; value <= Frame::n_levels; ++value)
        {
          const auto share = static_cast<float>((frame.value_of(value) - scale[0]) /
                                                (scale[1] - scale[0]));
          shades[value]    = colors::shade(share);
          lines[value] =
            std::abs(share - 0.5F) > 0.27F ? colors::paper + 2 : colors::paper + 12;
        }
      shades.back() = colors::paper;
      lines.back()  = colors::paper + 10;

      const Frame::Panel &panel = plot.panel;
      if (panel.lights.empty())
        return image.paint(plot.left, top, panel.columns, panel.values, shades.data());
      for (int row = 0, pixel = 0; row < panel.rows; ++row)
        for (int column = 0; column < panel.columns; ++column, ++pixel)
          {
            const std::uint8_t light = panel.lights[pixel];
            image.set(plot.left + column,
                      top + row,
                      (light == Frame::on_line ? lines : shades)[panel.values[pixel]]);
            if (light != Frame::on_line && light < 255)
              image.dim(plot.left + column, top + row, static_cast<float>(light) / 255);
          }
    }

    /** Hues that the golden angle parts stay apart, however many there are. Where no
     * grain leads, the map fades to a dark gray. */
    Rgb
    color_of_grain(const int grain, const float light)
    {
      constexpr double golden_angle = 2.39996, gray = 45;
      Rgb              color{};
      for (int channel = 0; channel < 3; ++channel)
        {
          const double full =
            160 + 15 * (grain % 3 - 1) +
            78 * std::cos(golden_angle * grain + 2 * M_PI / 3 * channel);
          color[channel] = static_cast<std::uint8_t>(gray + light * (full - gray));
        }
      return color;
    }

    void
    draw_grains(Image &image, const Plot &plot)
    {
      const Frame::Panel &panel = plot.panel;
      for (int row = 0, pixel = 0; row < panel.rows; ++row)
        for (int column = 0; column < panel.columns; ++column, ++pixel)
          if (panel.values[pixel] <= Frame::n_levels)
            image.set_exactly(
              plot.left + column,
              top + row,
              color_of_grain(panel.values[pixel],
                             panel.lights.empty() ?
                               1 :
                               static_cast<float>(panel.lights[pixel]) / 255));
    }

    Image
    draw_views(const Frame &frame, const Span &scale)
    {
      constexpr int     least_width = 200;
      std::vector<Plot> plots;
      int               rows = 120, right = 0;
      for (const Frame::Panel &panel : frame.panels)
        {
          const Span range = panel.letters.empty() ? Span{0, 1} : panel.ranges[1];
          right            = std::max(
            plots.emplace_back(panel, std::max(right, margin / 2), panel.rows, range)
              .end(),
            right + least_width);
          rows = std::max(rows, panel.rows);
        }

      const UprightAxis bar(scale, rows);
      Image             image(right + bar_width + bar.width + margin,
                  top + rows + (frame.panels[0].letters.empty() ? margin : bottom));
      for (const Plot &plot : plots)
        {
          frame.is_map ? draw_grains(image, plot) :
                         draw_values(image, plot, frame, scale);
          plot.draw_axes(image,
                         plot.panel.letters.empty() ? "" : plot.panel.letters.substr(1));
        }
      image.write(plots[0].left,
                  top / 2,
                  "t = " + rounded_text(frame.time, 6) +
                    (frame.is_map ? ", " + frame.name : ""));
      if (frame.is_map)
        return image;

      for (int row = 0; row < rows; ++row)
        image.fill(
          right,
          top + row,
          bar_width,
          1,
          colors::shade(1 - static_cast<float>(row) / static_cast<float>(rows - 1)));
      image.outline(right, top, bar_width, rows);
      bar.draw(image, right + bar_width + 1, 1);
      image.write(right + bar_width / 2, top / 2, frame.name, Align::center);
      return image;
    }
  } // namespace

  void
  SeenValues::note(const Frame &frame)
  {
    // Pixels in a row are much alike, so a part of them tells as much.
    constexpr std::size_t stride = 13;
    std::vector<double>   values(frame.curve.begin(), frame.curve.end());
    for (const Frame::Panel &panel : frame.panels)
      for (std::size_t i = 0; i < panel.values.size(); i += stride)
        if (panel.values[i] <= Frame::n_levels)
          values.push_back(frame.value_of(panel.values[i]));
    values.erase(std::remove_if(values.begin(),
                                values.end(),
                                [](const double value) { return std::isnan(value); }),
                 values.end());

    all = {std::min(all[0], frame.span[0]), std::max(all[1], frame.span[1])};
    if (values.empty())
      return;
    const auto tenth = static_cast<std::ptrdiff_t>(values.size() / 10);
    for (const auto place : {values.begin() + tenth, values.end() - 1 - tenth})
      {
        std::nth_element(values.begin(), place, values.end());
        bulk = {std::min(bulk[0], *place), std::max(bulk[1], *place)};
      }
  }

  Span
  SeenValues::color_scale() const
  {
    // A uniform state must not show its rounding errors as a pattern.
    const double middle = all[0] / 2 + all[1] / 2,
                 reach  = all == Span{} ? 1 : 0.02 * std::abs(middle);
    double low          = std::min(all[0], middle - reach),
           high         = std::max(all[1], middle + reach);

    // The projection of a jump overshoots by up to a third of it, but on few pixels. A
    // curved front shifts a whole phase, but by little.
    const double in_bulk = -low < high ? -bulk[0] : bulk[1];
    const bool   is_signed =
      std::min(-low, high) > 0.25 * (high - low) || in_bulk > 0.07 * (high - low);
    if (is_signed)
      low = -(high = std::max(-low, high));

    const double step = round_step((high - low) / (is_signed ? 10 : 25)), slack = 1e-3;
    return {step * std::floor(low / step + slack), step * std::ceil(high / step - slack)};
  }

  Image
  draw(const Frames &frames, const std::vector<Span> &scales)
  {
    std::vector<Image> tiles;
    for (std::size_t i = 0; i < frames.size(); ++i)
      tiles.push_back(
        (frames[i].curve.empty() ? draw_views : draw_curve)(frames[i], scales[i]));
    return Image::of_tiles(tiles);
  }
} // namespace savdg::internal
