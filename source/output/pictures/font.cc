#include <savdg/errors.h>
#include <savdg/output/pictures/font.h>

#include <ft2build.h>

#include <algorithm>
#include <array>
#include <memory>
#include FT_FREETYPE_H

// The font is part of the library, so that pictures need no file where savdg runs.
asm(".pushsection .rodata\n"
    ".hidden savdg_font_start, savdg_font_end\n"
    "savdg_font_start: .incbin \"" SAVDG_FONT "\"\n"
    "savdg_font_end:\n"
    ".popsection");
extern "C" __attribute__((visibility("hidden"))) const FT_Byte savdg_font_start[],
  savdg_font_end[];

namespace savdg::internal
{
  namespace
  {
    using Glyphs = std::array<Glyph, 128>;

    Glyphs
    draw_glyphs()
    {
      FT_Library library     = nullptr;
      FT_Face    face        = nullptr;
      const bool has_library = FT_Init_FreeType(&library) == 0;
      const std::unique_ptr<FT_LibraryRec_, FT_Error (*)(FT_Library)> owner(
        library, FT_Done_FreeType);
      if (!has_library ||
          FT_New_Memory_Face(
            library, savdg_font_start, savdg_font_end - &savdg_font_start[0], 0, &face) !=
            0 ||
          FT_Set_Pixel_Sizes(face, 0, font_size) != 0)
        throw RunError("FreeType cannot read the font that savdg was built with");

      Glyphs glyphs;
      for (std::size_t letter = ' '; letter < glyphs.size(); ++letter)
        if (FT_Load_Char(face, letter, FT_LOAD_RENDER) == 0)
          {
            const FT_GlyphSlotRec &slot  = *face->glyph;
            Glyph                 &glyph = glyphs[letter] = {slot.bitmap_left,
                                                             -slot.bitmap_top,
                                                             static_cast<int>(slot.bitmap.width),
                                                             static_cast<int>(slot.advance.x / 64),
                                                             {}};
            for (long row = 0; row < slot.bitmap.rows; ++row)
              std::copy_n(slot.bitmap.buffer + row * slot.bitmap.pitch,
                          glyph.columns,
                          std::back_inserter(glyph.coverage));
          }
      return glyphs;
    }
  } // namespace

  const Glyph &
  glyph_of(const char letter)
  {
    static const Glyphs glyphs = draw_glyphs();
    return glyphs[static_cast<unsigned char>(letter) % glyphs.size()];
  }
} // namespace savdg::internal
