#include <savdg/base/text.h>
#include <savdg/output/image.h>
#include <savdg/output/picture.h>

namespace savdg::internal
{
  namespace
  {
    constexpr int margin      = 12;
    constexpr int top         = 2 * margin + Image::letter_height;
    constexpr int label_width = 9 * Image::letter_width;

    /** The values that a picture spans. */
    class Scale
    {
    public:
      explicit Scale(const std::vector<Exposure> &exposures)
      {
        for (const Exposure &exposure : exposures)
          for (const float value : exposure)
            if ((value < low || value > high) && std::isfinite(value))
              {
                low  = std::min(low, value);
                high = std::max(high, value);
              }
        if (low > high)
          low = high = 0;

        // A uniform state must not show its rounding errors as a pattern.
        const float middle = low / 2 + high / 2;
        const float least_reach =
          middle == 0 && low == high ? 1 : 0.02F * std::abs(middle);
        low  = std::min(low, middle - least_reach);
        high = std::max(high, middle + least_reach);
      }

      float
      fraction(const float value) const
      {
        return (value - low) / (high - low);
      }

      /** Writes the ends and the middle beside an axis of @p rows pixels. */
      void
      label(Image &image, const int x, const int rows) const
      {
        for (const int i : {0, 1, 2})
          {
            const float value = high + static_cast<float>(i) / 2 * (low - high);
            image.write(
              x,
              top + i * (rows - Image::letter_height) / 2,
              rounded_text(std::abs(value) < 1e-3 * (high - low) ? 0 : value, 3));
          }
      }

    private:
      float low  = HUGE_VALF;
      float high = -HUGE_VALF;
    };

    Image
    draw_curve(const Camera                &camera,
               const Exposure              &u,
               const std::vector<Exposure> &cell_marks)
    {
      constexpr int rows    = 360;
      const int     columns = camera.views[0].columns;
      const Scale   scale({u});
      Image         image(columns + 3 * margin + label_width,
                  top + rows + 2 * margin + Image::letter_height);
      image.outline(margin, top, columns, rows);
      scale.label(image, columns + 2 * margin, rows);
      const std::string end = "x=" + rounded_text(camera.right);
      image.write(margin, top + rows + margin, "x=" + rounded_text(camera.left));
      image.write(margin + columns - static_cast<int>(end.size()) * Image::letter_width,
                  top + rows + margin,
                  end);

      const auto row_of = [&](const int column) {
        return top + 6 + static_cast<int>((1 - scale.fraction(u[column])) * (rows - 14));
      };
      for (int column = 1; column < columns; ++column)
        {
          if (!cell_marks.empty() && cell_marks[0][column] != cell_marks[0][column - 1])
            image.fill(margin + column, top + rows - margin, 1, margin, colors::grid);
          if (std::isfinite(u[column - 1] + u[column]))
            image.fill(margin + column - 1,
                       std::min(row_of(column - 1), row_of(column)),
                       2,
                       2 + std::abs(row_of(column) - row_of(column - 1)),
                       colors::shade(0.1));
        }
      return image;
    }

    /** Whether a pixel shows another cell than the one to its left or above it. */
    bool
    is_on_mesh_line(const Exposure &marks, const int columns, const int pixel)
    {
      return (pixel % columns > 0 && marks[pixel] != marks[pixel - 1]) ||
             (pixel >= columns && marks[pixel] != marks[pixel - columns]);
    }

    /**
     * A mesh line is lighter than the dark ends of the scale, and darker than its middle.
     */
    void
    paint_pixel(Image     &image,
                const int  x,
                const int  y,
                float      fraction,
                float      brightness,
                const bool is_on_line)
    {
      if (is_on_line && std::abs(fraction - 0.5F) > 0.3F)
        fraction -= std::copysign(0.2F, fraction - 0.5F);
      else if (is_on_line)
        brightness *= 0.7F;
      image.set(x, y, colors::shade(fraction));
      if (brightness < 1)
        image.dim(x, y, brightness);
    }

    Image
    draw_views(const std::vector<View>     &views,
               const std::vector<Exposure> &u,
               const std::vector<Exposure> &cell_marks,
               const std::vector<Exposure> &lighting)
    {
      constexpr int bar_width = 18;
      int           width = margin, rows = 120;
      for (const View &view : views)
        {
          width += std::max(view.columns, label_width) + margin;
          rows = std::max(rows, view.rows);
        }
      Image image(width + bar_width + margin + label_width,
                  top + rows + (views.size() > 1 ? top : margin));

      const Scale scale(u);
      for (int i = 0, x = margin; x < width;
           x += std::max(views[i++].columns, label_width) + margin)
        {
          for (int row = 0, pixel = 0; row < views[i].rows; ++row)
            for (int column = 0; column < views[i].columns; ++column, ++pixel)
              if (std::isfinite(u[i][pixel]))
                {
                  const bool on_line =
                    !cell_marks.empty() &&
                    is_on_mesh_line(cell_marks[i], views[i].columns, pixel);
                  paint_pixel(image,
                              x + column,
                              top + row,
                              scale.fraction(u[i][pixel]),
                              lighting.empty() ? 1 : 0.45F + 0.55F * lighting[i][pixel],
                              on_line);
                }
          image.write(x, top + rows + margin, views[i].caption);
        }

      for (int row = 0; row < rows; ++row)
        image.fill(
          width,
          top + row,
          bar_width,
          1,
          colors::shade(1 - static_cast<float>(row) / static_cast<float>(rows - 1)));
      image.outline(width, top, bar_width, rows);
      image.write(width + 4, margin, "u");
      scale.label(image, width + bar_width + margin / 2, rows);
      return image;
    }
  } // namespace

  Painter::Painter(const Space &space, const MeshLines mesh_lines)
    : dim(space.element.dim)
    , camera(space)
    , lighting(camera.lighting())
  {
    if (mesh_lines == MeshLines::hidden)
      return;
    std::vector<float> marks;
    for (const CellKey &key : owned_cells(space.mesh))
      marks.push_back(static_cast<float>(key.hash() % (1 << 24)));
    cell_marks = camera.expose_cells(marks);
  }

  std::string
  Painter::paint(const DofValues &u, const double time) const
  {
    const std::vector<Exposure> exposures = camera.expose(u);
    if (exposures.empty())
      return "";
    Image image = dim == 1 ? draw_curve(camera, exposures[0], cell_marks) :
                             draw_views(camera.views, exposures, cell_marks, lighting);
    image.write(margin, margin, "t=" + rounded_text(time, 6));
    return image.as_png();
  }
} // namespace savdg::internal
