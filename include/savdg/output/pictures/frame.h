#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** The least and the greatest value. */
  using Span = std::array<double, 2>;

  /**
   * All that a picture shows of one field or of the grains, before it has colors. Its
   * file keeps this, so that it can be drawn again on the color scale of the whole run.
   */
  struct Frame
  {
    /** A value stands for a place in the span, from 0 to n_levels. The next means no
     * cell. */
    using Value                     = std::uint8_t;
    static constexpr Value n_levels = 254;

    /** A light of 1 to 255 is a brightness. */
    static constexpr std::uint8_t on_line = 0;

    struct Panel
    {
      int         columns = 0, rows = 0;
      std::string caption = {};

      /** The letters and the ranges of the two axes; no letters for a surface. */
      std::string         letters = {};
      std::array<Span, 2> ranges  = {};

      /** Row by row. The lights are empty if all are full. */
      std::vector<Value>        values = {};
      std::vector<std::uint8_t> lights = {};
    };

    double
    value_of(const Value value) const
    {
      return span[0] + (span[1] - span[0]) * value / n_levels;
    }

    double time = 0;
    Span   span = {};

    std::vector<Panel> panels = {};

    /** In 1D, u at each column of the only panel, which then has no values. */
    std::vector<float> curve = {};

    std::string name = "u";

    /** In a map of grains, a value is the number of the grain, and the span means
     * nothing. */
    bool is_map = false;
  };

  /** The frames of one picture. */
  using Frames = std::vector<Frame>;

  std::string
  packed(const Frames &frames);

  /** There are none for bytes that packed() has not made. */
  Frames
  unpacked(const std::string &bytes);
} // namespace savdg::internal
