#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace savdg::internal
{
  constexpr const char *gmsh_format_name = "a Gmsh mesh";
  constexpr const char *npy_format_name  = "a NumPy .npy file";

  /** Such as "a PNG image", if @p bytes begin like a file that is no plain table. */
  std::optional<std::string>
  foreign_format(std::string_view bytes);
} // namespace savdg::internal
