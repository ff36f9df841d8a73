#pragma once

#include <string_view>
#include <vector>

namespace savdg::internal
{
  struct NumberArray
  {
    /** The last index runs fastest. */
    std::vector<std::size_t> shape;
    std::vector<double>      values;
  };

  /** Reads an array of real numbers that numpy.save() wrote. Throws an InputError. */
  NumberArray
  parse_npy(std::string_view bytes);
} // namespace savdg::internal
