#pragma once

#include <savdg/mesh/gmsh/element_type.h>

#include <map>
#include <string_view>

namespace savdg::internal
{
  struct GmshElement
  {
    /** Throws an InputError that names this element. */
    [[noreturn]] void
    refuse(const std::string &cause) const;

    /** The number that the file gives it, for messages. */
    long            number = 0;
    const GmshType *type   = nullptr;
    Indices         physical_groups;
    /** Indices into GmshFile::nodes. */
    Indices nodes = {};
  };

  /** One entry of $Periodic: a point, curve or surface that is a copy of another. */
  struct PeriodicLink
  {
    long dim    = 0;
    long entity = 0;
    /** For each node of the copy, that of the original. */
    std::map<unsigned int, unsigned int> originals = {};
  };

  /**
   * What a Gmsh file says of its mesh. deal.II's reader checks files by assertions, so in
   * a Release build a damaged one crashes it.
   */
  struct GmshFile
  {
    std::vector<Position>    nodes;
    std::vector<GmshElement> elements;
    /** The names of the physical groups, by dimension and number. */
    std::map<std::pair<long, long>, std::string> group_names;
    std::vector<PeriodicLink>                    periodic_links;
  };

  /** Reads the formats 1, 2, 4.0 and 4.1. Throws an InputError that names the place. */
  GmshFile
  parse_gmsh(std::string_view bytes);
} // namespace savdg::internal
