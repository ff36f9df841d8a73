#include <savdg/base/text.h>
#include <savdg/output/compression.h>
#include <savdg/output/pictures/font.h>
#include <savdg/output/pictures/image.h>

#include <libdeflate.h>

#include <array>
#include <cmath>
#include <functional>

namespace savdg::internal
{
  namespace
  {
    /** Its letters say: optional, private, and of no use once the picture is edited. */
    constexpr std::string_view attachment_chunk = "svDG";

    std::vector<Rgb>
    palette()
    {
      constexpr std::array<std::array<double, 3>, 7> stops = {{{14, 44, 98},
                                                               {44, 113, 178},
                                                               {146, 194, 222},
                                                               {255, 255, 255},
                                                               {243, 170, 128},
                                                               {200, 70, 56},
                                                               {108, 8, 34}}};
      std::vector<Rgb>                               entries;
      for (int shade = 0; shade < colors::n_shades; ++shade)
        {
          const double place   = (shade + 0.5) / colors::n_shades * (stops.size() - 1);
          const auto   below   = static_cast<std::size_t>(place);
          const auto   channel = [&](const int c) {
            return static_cast<std::uint8_t>(stops[below][c] +
                                             (place - std::floor(place)) *
                                               (stops[below + 1][c] - stops[below][c]));
          };
          entries.push_back({channel(0), channel(1), channel(2)});
        }
      for (int gray = colors::paper; gray <= colors::ink; ++gray)
        {
          const auto level = static_cast<std::uint8_t>(
            255 - 230 * (gray - colors::paper) / (colors::ink - colors::paper));
          entries.push_back({level, level, level});
        }
      return entries;
    }

    std::string
    big_endian(const std::uint32_t number)
    {
      return {static_cast<char>(number >> 24),
              static_cast<char>(number >> 16),
              static_cast<char>(number >> 8),
              static_cast<char>(number)};
    }

    /** A chunk of a PNG file has its length, its name, its data and a checksum. */
    void
    append_chunk(std::string           &png,
                 const std::string_view name,
                 const std::string_view data)
    {
      png += big_endian(data.size());
      const std::size_t start = png.size();
      png.append(name).append(data);
      png += big_endian(libdeflate_crc32(0, &png[start], png.size() - start));
    }

    /**
     * Rows in PNG's filter "Sub", which takes from each byte that of the pixel to its
     * left. Neighbors differ little, so this compresses well.
     */
    std::string
    filtered_rows(const std::vector<std::uint8_t> &bytes,
                  const std::size_t                row_size,
                  const std::size_t                pixel_size)
    {
      constexpr char sub = 1;
      std::string    rows(bytes.size() / row_size * (row_size + 1), sub);
      auto          *to = reinterpret_cast<std::uint8_t *>(rows.data()) + 1;
      for (const std::uint8_t *from = bytes.data(); from < bytes.data() + bytes.size();
           from += row_size, to += row_size + 1)
        {
          std::copy_n(from, pixel_size, to);
          std::transform(from + pixel_size,
                         from + row_size,
                         from,
                         to + pixel_size,
                         std::minus<std::uint8_t>());
        }
      return rows;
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
  Image::paint(const int                        x,
               int                              y,
               const int                        columns,
               const std::vector<std::uint8_t> &values,
               const Color                     *colors)
  {
    for (auto row = values.begin(); row != values.end(); row += columns, ++y)
      std::transform(row,
                     row + columns,
                     &pixels.at(static_cast<std::size_t>(y) * width + x),
                     [colors](const std::uint8_t value) { return colors[value]; });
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
    static const std::vector<Rgb> entries = palette();
    Rgb color = entries[pixels.at(static_cast<std::size_t>(y) * width + x)];
    for (std::uint8_t &channel : color)
      channel = static_cast<std::uint8_t>(brightness * static_cast<float>(channel));
    set_exactly(x, y, color);
  }

  void
  Image::set_exactly(const int x, const int y, const Rgb &color)
  {
    exact_colors.resize(pixels.size());
    exact_colors.at(static_cast<std::size_t>(y) * width + x) = color;
  }

  Image
  Image::of_tiles(const std::vector<Image> &tiles)
  {
    if (tiles.size() == 1)
      return tiles[0];
    int columns = 0, rows = 0;
    for (const Image &tile : tiles)
      {
        columns = std::max(columns, tile.width);
        rows    = std::max(rows, tile.height);
      }
    const int n       = static_cast<int>(tiles.size()),
              abreast = std::clamp(
                static_cast<int>(std::ceil(std::sqrt(1. * n * rows / columns) - 0.2)),
                1,
                n);
    Image whole(abreast * columns, (n + abreast - 1) / abreast * rows);
    for (int i = 0; i < n; ++i)
      for (int row = 0, pixel = 0; row < tiles[i].height; ++row)
        for (int column = 0; column < tiles[i].width; ++column, ++pixel)
          {
            const int x = i % abreast * columns + column, y = i / abreast * rows + row;
            whole.set(x, y, tiles[i].pixels[pixel]);
            if (!tiles[i].exact_colors.empty() && tiles[i].exact_colors[pixel])
              whole.set_exactly(x, y, *tiles[i].exact_colors[pixel]);
          }
    return whole;
  }

  std::string
  Image::as_png(const std::string &attachment) const
  {
    const std::vector<Rgb>    entries = palette();
    const bool                is_rgb  = !exact_colors.empty();
    std::vector<std::uint8_t> rgb;
    for (std::size_t i = 0; i < exact_colors.size(); ++i)
      for (const std::uint8_t channel : exact_colors[i].value_or(entries[pixels[i]]))
        rgb.push_back(channel);

    // libpng compresses by zlib, which would take as long as all other output together.
    const std::size_t pixel_size = is_rgb ? 3 : 1;
    std::string       compressed;
    append_compressed(
      compressed,
      filtered_rows(is_rgb ? rgb : pixels, width * pixel_size, pixel_size),
      Compression::fast);

    constexpr char bits_per_channel = 8, with_rgb = 2, with_palette = 3;
    std::string    png = "\x89PNG\r\n\x1a\n";
    append_chunk(png,
                 "IHDR",
                 big_endian(width) + big_endian(height) + bits_per_channel +
                   (is_rgb ? with_rgb : with_palette) + std::string(3, '\0'));
    if (!is_rgb)
      append_chunk(png, "PLTE", bytes_of(entries));
    append_chunk(png, "IDAT", compressed);
    if (!attachment.empty())
      append_chunk(png, attachment_chunk, attachment);
    append_chunk(png, "IEND", "");
    return png;
  }

  std::pair<std::string, std::string>
  detach(const std::string &png)
  {
    // Each chunk adds a frame to its data.
    constexpr std::size_t signature = 8, frame = 12;
    for (std::size_t start = signature, length = 0; start + frame <= png.size();
         start += frame + length)
      {
        length = 0;
        for (const char byte : png.substr(start, 4))
          length = length << 8 | static_cast<std::uint8_t>(byte);
        if (png.compare(start + 4, 4, attachment_chunk) == 0 &&
            length <= png.size() - start - frame)
          return {png.substr(0, start) + png.substr(start + frame + length),
                  png.substr(start + 8, length)};
      }
    return {png, ""};
  }
} // namespace savdg::internal
