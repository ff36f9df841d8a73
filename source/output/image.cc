#include <savdg/output/image.h>

#include <png.h>
#include <zlib.h>

#include <array>
#include <cmath>
#include <map>

namespace savdg::internal
{
  namespace
  {
    /** Seven rows of five dots. Each octal pair is a row. */
    const std::map<char, std::array<std::uint8_t, 7>> glyphs = {
      {'0', {016, 021, 021, 021, 021, 021, 016}},
      {'1', {004, 014, 004, 004, 004, 004, 016}},
      {'2', {016, 021, 001, 002, 004, 010, 037}},
      {'3', {016, 021, 001, 006, 001, 021, 016}},
      {'4', {002, 006, 012, 022, 037, 002, 002}},
      {'5', {037, 020, 036, 001, 001, 021, 016}},
      {'6', {016, 020, 020, 036, 021, 021, 016}},
      {'7', {037, 001, 002, 002, 004, 004, 004}},
      {'8', {016, 021, 021, 016, 021, 021, 016}},
      {'9', {016, 021, 021, 017, 001, 001, 016}},
      {'.', {000, 000, 000, 000, 000, 000, 004}},
      {'-', {000, 000, 000, 016, 000, 000, 000}},
      {'+', {000, 004, 004, 037, 004, 004, 000}},
      {'=', {000, 000, 037, 000, 037, 000, 000}},
      {'e', {000, 000, 016, 021, 037, 020, 016}},
      {'t', {010, 010, 036, 010, 010, 010, 006}},
      {'u', {000, 000, 021, 021, 021, 021, 017}},
      {'x', {000, 000, 021, 012, 004, 012, 021}},
      {'y', {000, 021, 021, 021, 017, 001, 016}},
      {'z', {000, 000, 037, 002, 004, 010, 037}}};

    std::vector<png_color>
    palette()
    {
      constexpr std::array<std::array<double, 3>, 7> stops = {{{14, 44, 98},
                                                               {44, 113, 178},
                                                               {146, 194, 222},
                                                               {245, 243, 238},
                                                               {243, 170, 128},
                                                               {200, 70, 56},
                                                               {108, 8, 34}}};
      std::vector<png_color>                         entries;
      for (int shade = 0; shade < colors::n_shades; ++shade)
        {
          const double place   = (shade + 0.5) / colors::n_shades * (stops.size() - 1);
          const auto   below   = static_cast<std::size_t>(place);
          const auto   channel = [&](const int c) {
            return static_cast<png_byte>(stops[below][c] +
                                         (place - std::floor(place)) *
                                           (stops[below + 1][c] - stops[below][c]));
          };
          entries.push_back({channel(0), channel(1), channel(2)});
        }
      entries.insert(entries.end(), {{255, 255, 255}, {35, 35, 35}, {110, 110, 110}});
      return entries;
    }

    void
    append_bytes(png_structp png, png_bytep bytes, const png_size_t n)
    {
      static_cast<std::string *>(png_get_io_ptr(png))->append(bytes, bytes + n);
    }
  } // namespace

  Image::Image(const int width, const int height)
    : width(width)
    , height(height)
    , pixels(static_cast<std::size_t>(width) * height, colors::paper)
  {
  }

  void
  Image::fill(
    const int x, const int y, const int columns, const int rows, const Color color)
  {
    for (int row = 0; row < rows; ++row)
      for (int column = 0; column < columns; ++column)
        set(x + column, y + row, color);
  }

  void
  Image::outline(const int x, const int y, const int columns, const int rows)
  {
    for (const int edge : {y - 1, y + rows})
      fill(x - 1, edge, columns + 2, 1, colors::ink);
    for (const int edge : {x - 1, x + columns})
      fill(edge, y, 1, rows, colors::ink);
  }

  void
  Image::write(int x, const int y, const std::string &text)
  {
    for (const char letter : text)
      {
        if (const auto glyph = glyphs.find(letter); glyph != glyphs.end())
          for (int row = 0; row < 7; ++row)
            for (int column = 0; column < 5; ++column)
              if ((glyph->second[row] >> (4 - column) & 1) != 0)
                fill(x + 2 * column, y + 2 * row, 2, 2, colors::ink);
        x += letter_width;
      }
  }

  void
  Image::dim(const int x, const int y, const float brightness)
  {
    brightnesses.resize(pixels.size(), 1);
    brightnesses.at(static_cast<std::size_t>(y) * width + x) = brightness;
  }

  std::string
  Image::as_png() const
  {
    const std::vector<png_color> entries   = palette();
    const bool                   is_dimmed = !brightnesses.empty();
    std::vector<png_byte>        rgb;
    for (std::size_t i = 0; i < brightnesses.size(); ++i)
      for (const png_byte channel :
           {entries[pixels[i]].red, entries[pixels[i]].green, entries[pixels[i]].blue})
        rgb.push_back(
          static_cast<png_byte>(brightnesses[i] * static_cast<float>(channel)));

    std::string file;
    png_structp png =
      png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, &file, append_bytes, [](png_structp) {});
    png_set_IHDR(png,
                 info,
                 width,
                 height,
                 8,
                 is_dimmed ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_PALETTE,
                 PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    if (!is_dimmed)
      png_set_PLTE(png, info, entries.data(), static_cast<int>(entries.size()));

    // Neighbors differ little, so differences with run lengths are both small and fast.
    png_set_filter(png, 0, PNG_FILTER_SUB);
    png_set_compression_strategy(png, Z_RLE);
    png_write_info(png, info);
    for (std::size_t start = 0; start < pixels.size(); start += width)
      png_write_row(png, is_dimmed ? &rgb[3 * start] : &pixels[start]);
    png_write_end(png, info);
    png_destroy_write_struct(&png, &info);
    return file;
  }
} // namespace savdg::internal
