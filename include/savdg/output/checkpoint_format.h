#pragma once

#include <libdeflate.h>

#include <cstdint>
#include <string_view>

/** What the writer and the reader of checkpoints share. */
namespace savdg::internal
{
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
                "Checkpoints are little-endian.");

  constexpr std::string_view checkpoint_magic = "savdg checkpoint";
  constexpr std::uint32_t    newest_format    = 3;

  /**
   * Follows the magic in every format. The checksum covers the rest of it and the
   * header.
   */
  struct Preamble
  {
    std::uint32_t checksum;
    std::uint32_t version;
    std::uint64_t header_size;
  };

  inline std::uint32_t
  checksum_of(const std::string_view bytes)
  {
    return libdeflate_crc32(0, bytes.data(), bytes.size());
  }

} // namespace savdg::internal
