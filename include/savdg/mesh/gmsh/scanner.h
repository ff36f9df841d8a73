#pragma once

#include <savdg/errors.h>

#include <string>
#include <string_view>

namespace savdg::internal
{
  /**
   * Reads the words and numbers of a Gmsh file, as text or in binary. In text each record
   * has a line of its own, so an InputError can name the line where a file is damaged.
   */
  class GmshScanner
  {
  public:
    explicit GmshScanner(std::string_view bytes);

    /** Moves to the next line that is not blank, if there is one. */
    bool
    try_next_line();

    void
    next_line();

    /** Goes to the next record of a text file. Binary records have nothing between them.
     */
    void
    next_record();

    bool
    is_at_line_end();

    std::string_view
    word();

    /** If the next word is @p expected, takes it. */
    bool
    take_word(std::string_view expected);

    std::string_view
    rest_of_line();

    /** Moves past the next line that begins with @p marker. */
    void
    skip_to(const std::string &marker);

    /** From the next line on, until end_binary(), numbers are in binary. */
    void
    begin_binary();

    void
    end_binary();

    /** Reads the 1 that shows the byte order of a binary file. */
    void
    read_byte_order();

    /** A number that takes four bytes in binary. */
    long
    integer();

    /** A count or a tag, which takes @p n_bytes in binary: 4 or 8. */
    long
    size(unsigned int n_bytes);

    double
    real();

    [[noreturn]] void
    refuse(const std::string &cause) const;

  private:
    template <typename Number>
    Number
    text_number();

    template <typename Number>
    Number
    binary_number();

    std::string_view bytes;
    /** What remains of the current line, and where the next one starts. */
    std::string_view line;
    std::size_t      position        = 0;
    std::size_t      line_number     = 0;
    bool             is_binary       = false;
    bool             has_seen_binary = false;
    bool             swaps_bytes     = false;
  };
} // namespace savdg::internal
