#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** An entry of the palette: a shade of the color scale, or one of the inks. */
  using Color = std::uint8_t;

  namespace colors
  {
    constexpr Color n_shades = 239;

    /** The grays from white paper to black ink follow the shades. */
    constexpr Color paper = n_shades;
    constexpr Color ink   = 255;
    constexpr Color grid  = paper + 7;

    /** The color for a @p fraction: blue at 0, through white to red at 1. */
    inline Color
    shade(const float fraction)
    {
      return static_cast<Color>(
        fraction > 0 ? std::min<float>(n_shades * fraction, n_shades - 1) : 0);
    }
  } // namespace colors

  /** Red, green and blue. */
  using Rgb = std::array<std::uint8_t, 3>;

  /** A picture with its origin at the top left. Drawing outside it does nothing. */
  class Image
  {
  public:
    Image(int width, int height);

    void
    set(const int x, const int y, const Color color)
    {
      if (x >= 0 && x < width && y >= 0 && y < height)
        pixels[static_cast<std::size_t>(y) * width + x] = color;
    }

    void
    fill(int x, int y, int columns, int rows, Color color);

    /**
     * Gives each pixel of a rectangle inside the picture the color in @p colors that its
     * entry of @p values names. These go row by row.
     */
    void
    paint(int                              x,
          int                              y,
          int                              columns,
          const std::vector<std::uint8_t> &values,
          const Color                     *colors);

    /** A line one pixel wide just outside a rectangle. */
    void
    outline(int x, int y, int columns, int rows);

    enum class Align
    {
      left,
      center,
      right
    };

    /** The middle of the line lies at the height @p y. */
    void
    write(int x, int y, const std::string &text, Align align = Align::left);

    static int
    width_of(const std::string &text);

    /** Darkens a pixel to a @p brightness from 0 to 1. */
    void
    dim(int x, int y, float brightness);

    /** Gives a pixel a color outside the palette. */
    void
    set_exactly(int x, int y, const Rgb &color);

    /** The @p tiles in rows, so that the whole is about square. */
    static Image
    of_tiles(const std::vector<Image> &tiles);

    /** The file also holds the @p attachment, which viewers pass over. */
    std::string
    as_png(const std::string &attachment) const;

  private:
    int                width;
    int                height;
    std::vector<Color> pixels;
    /** It is empty for as long as the palette has all colors. */
    std::vector<std::optional<Rgb>> exact_colors;
  };

  /** A file that as_png() wrote, as the picture alone and its attachment. */
  std::pair<std::string, std::string>
  detach(const std::string &png);
} // namespace savdg::internal
