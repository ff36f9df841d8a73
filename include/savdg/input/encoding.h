#pragma once

#include <string>
#include <string_view>

namespace savdg::internal
{
  /** @p bytes as UTF-8, with any byte that is not UTF-8 read as Windows-1252. */
  std::string
  as_utf8(std::string_view bytes);

  /**
   * The content of a text file as UTF-8, without a byte-order mark, with '\n' between
   * lines and with plain spaces for typographic ones. Also reads UTF-16 and UTF-32.
   * Throws an InputError for binary data.
   */
  std::string
  decode_text(std::string_view bytes);
} // namespace savdg::internal
