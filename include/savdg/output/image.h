#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** An entry of the palette: a shade of the color scale, or one of the inks. */
  using Color = std::uint8_t;

  namespace colors
  {
    constexpr Color n_shades = 250;
    constexpr Color paper    = 250;
    constexpr Color ink      = 251;
    constexpr Color grid     = 252;

    /** From blue at 0 through white to red at 1. */
    inline Color
    shade(const float fraction)
    {
      return static_cast<Color>(
        fraction > 0 ? std::min<float>(n_shades * fraction, n_shades - 1) : 0);
    }
  } // namespace colors

  /** A picture with its origin at the top left. Drawing outside it does nothing. */
  class Image
  {
  public:
    static constexpr int letter_width  = 12;
    static constexpr int letter_height = 14;

    Image(int width, int height);

    void
    set(const int x, const int y, const Color color)
    {
      if (x >= 0 && x < width && y >= 0 && y < height)
        pixels[static_cast<std::size_t>(y) * width + x] = color;
    }

    void
    fill(int x, int y, int columns, int rows, Color color);

    /** A line one pixel wide just outside a rectangle. */
    void
    outline(int x, int y, int columns, int rows);

    /** Knows what numbers need, '=' and the letters t, u, x, y and z. */
    void
    write(int x, int y, const std::string &text);

    /** Darkens a pixel to a @p brightness from 0 to 1. */
    void
    dim(int x, int y, float brightness);

    std::string
    as_png() const;

  private:
    int                width;
    int                height;
    std::vector<Color> pixels;
    std::vector<float> brightnesses;
  };
} // namespace savdg::internal
