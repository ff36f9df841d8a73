#pragma once

#include <cstdint>
#include <vector>

namespace savdg::internal
{
  /** One character of DejaVu Sans, as FreeType draws it. */
  struct Glyph
  {
    /** The offset of its top left corner from the pen on the baseline. */
    int left = 0, top = 0;
    int columns = 0, advance = 0;

    /** How much of each pixel is ink, from 0 to 255, row by row. */
    std::vector<std::uint8_t> coverage;
  };

  constexpr int font_size = 15;

  /** The glyph of an ASCII character. */
  const Glyph &
  glyph_of(char letter);
} // namespace savdg::internal
