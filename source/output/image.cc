#include <savdg/output/font.h>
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
    /** Its letters say: optional, private, and of no use once the picture is edited. */
    constexpr std::string_view attachment_chunk = "svDG";

    std::vector<png_color>
    palette()
    {
      constexpr std::array<std::array<double, 3>, 7> stops = {{{14, 44, 98},
                                                               {44, 113, 178},
                                                               {146, 194, 222},
                                                               {255, 255, 255},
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
      for (int gray = colors::paper; gray <= colors::ink; ++gray)
        {
          const auto level = static_cast<png_byte>(255 - 230 * (gray - colors::paper) /
                                                           (colors::ink - colors::paper));
          entries.push_back({level, level, level});
        }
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

  int
  Image::width_of(const std::string &text)
  {
    int sum = 0;
    for (const char letter : text)
      sum += glyph_of(letter).advance;
    return sum;
  }

  void
  Image::write(int x, const int y, const std::string &text, const Align align)
  {
    x -= align == Align::left ? 0 : width_of(text) / (align == Align::center ? 2 : 1);
    const int baseline = y + 3 * font_size / 8;
    for (const char letter : text)
      {
        const Glyph &glyph = glyph_of(letter);
        for (int i = 0; i < static_cast<int>(glyph.coverage.size()); ++i)
          if (glyph.coverage[i] > 0)
            set(x + glyph.left + i % glyph.columns,
                baseline + glyph.top + i / glyph.columns,
                colors::paper +
                  (glyph.coverage[i] * (colors::ink - colors::paper) + 127) / 255);
        x += glyph.advance;
      }
  }

  void
  Image::dim(const int x, const int y, const float brightness)
  {
    brightnesses.resize(pixels.size(), 1);
    brightnesses.at(static_cast<std::size_t>(y) * width + x) = brightness;
  }

  std::string
  Image::as_png(const std::string &attachment) const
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
    if (!attachment.empty())
      png_write_chunk(png,
                      reinterpret_cast<png_const_bytep>(attachment_chunk.data()),
                      reinterpret_cast<png_const_bytep>(attachment.data()),
                      attachment.size());
    png_write_end(png, info);
    png_destroy_write_struct(&png, &info);
    return file;
  }

  std::pair<std::string, std::string>
  detach(const std::string &png)
  {
    // After the signature, each chunk has its length, its name, its data and a checksum.
    constexpr std::size_t signature = 8, frame = 12;
    for (std::size_t start = signature, length = 0; start + frame <= png.size();
         start += frame + length)
      {
        length = png_get_uint_32(reinterpret_cast<png_const_bytep>(&png[start]));
        if (png.compare(start + 4, 4, attachment_chunk) == 0 &&
            length <= png.size() - start - frame)
          return {png.substr(0, start) + png.substr(start + frame + length),
                  png.substr(start + 8, length)};
      }
    return {png, ""};
  }
} // namespace savdg::internal
