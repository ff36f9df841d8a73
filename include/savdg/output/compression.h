#pragma once

#include <string>
#include <string_view>

namespace savdg::internal
{
  enum class Compression
  {
    none, ///< for the digits of a solution, which hardly compress
    fast
  };

  /** Appends @p bytes to @p stream in zlib's format, and returns their size there. */
  std::size_t
  append_compressed(std::string &stream, std::string_view bytes, Compression compression);
} // namespace savdg::internal
