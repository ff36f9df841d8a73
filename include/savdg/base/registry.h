#pragma once

#include <savdg/base/parameters.h>

#include <functional>
#include <map>
#include <memory>
#include <string>

namespace savdg::internal
{
  /**
   * All kinds of one sort of plugin, by name. A kind registers itself, from the file that
   * defines it, with `const bool registered = Registry<Interface>::add<Kind>("name");`.
   */
  template <typename Interface>
  class Registry
  {
  public:
    template <typename Kind>
    static bool
    add(const std::string &name)
    {
      return factories().emplace(name, [] { return std::make_unique<Kind>(); }).second;
    }

    /** Lets every kind declare its parameters, and adds @p name to choose among them. */
    void
    declare(const Section     &section,
            const std::string &name,
            const std::string &default_kind,
            const std::string &description)
    {
      std::vector<std::string> names;
      for (const auto &[kind, make] : factories())
        {
          names.push_back(kind);
          kinds[kind] = make();
        }
      section.add(name,
                  chosen_name,
                  default_kind,
                  as::one_of(names),
                  description + ": " + joined(names, ", ") + ".");
      for (const auto &[kind, plugin] : kinds)
        plugin->declare(section);
    }

    const Interface &
    chosen() const
    {
      return *kinds.at(chosen_name);
    }

    const std::string &
    name() const
    {
      return chosen_name;
    }

  private:
    static auto &
    factories()
    {
      static std::map<std::string, std::function<std::unique_ptr<Interface>()>> all;
      return all;
    }

    std::map<std::string, std::unique_ptr<Interface>> kinds;
    std::string                                       chosen_name;
  };
} // namespace savdg::internal
