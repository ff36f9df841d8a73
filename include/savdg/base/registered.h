#pragma once

#include <map>

namespace savdg::internal
{
  /**
   * The kinds of one sort of thing, such as the schemes or the back ends. The file that
   * defines a kind enters it here, so no other file needs a list of them.
   */
  template <typename Key, typename Kind>
  std::map<Key, Kind> &
  registered()
  {
    static std::map<Key, Kind> kinds;
    return kinds;
  }

  /** Returns true, so that a file can call it to initialize a constant. */
  template <typename Key, typename Kind>
  bool
  register_kind(const Key &key, const Kind &kind)
  {
    return registered<Key, Kind>().emplace(key, kind).second;
  }
} // namespace savdg::internal
