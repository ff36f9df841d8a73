#pragma once

#include <savdg/input/parameters.h>
#include <savdg/plugin.h>

namespace savdg::internal
{
  /** A new object of each plugin that has been added, of whatever sort. */
  std::multimap<std::string, std::shared_ptr<Plugin>>
  make_all_plugins();

  /** Loads a shared library and lets it add its plugins, once. Throws an InputError. */
  void
  load_plugins(const Path &library);

  /** All plugins of one sort, by name, each with its parameters. */
  template <typename Interface>
  class Registry
  {
  public:
    Registry()
    {
      for (const auto &[name, plugin] : make_all_plugins())
        if (const auto kind = std::dynamic_pointer_cast<Interface>(plugin);
            kind && !kinds.emplace(name, kind).second)
          throw ParameterError("Plugins", "two of them have the name " + in_quotes(name));
    }

    std::vector<std::string>
    names() const
    {
      std::vector<std::string> all;
      for (const auto &[name, plugin] : kinds)
        all.push_back(name);
      return all;
    }

    /** A plugin's parameters count only if @p is_chosen, by the parameter @p chooser. */
    void
    declare_own_parameters(const Section                                  &section,
                           const std::string                              &chooser,
                           const std::function<bool(const std::string &)> &is_chosen)
    {
      for (const auto &kind : kinds)
        for (const std::string &path :
             section.parameters.paths_declared_by([&] { kind.second->declare(section); }))
          section.parameters.add_condition(
            path,
            section.prefix + chooser + " = " + kind.first,
            [is_chosen, name = kind.first] { return is_chosen(name); });
    }

    /** Also adds the parameter @p name that chooses one of them. */
    void
    declare(const Section     &section,
            const std::string &name,
            const std::string &default_kind,
            const std::string &description)
    {
      section.read(name,
                   chosen_name,
                   default_kind,
                   as::one_of(names()),
                   description + ": " + joined(names(), ", ") + ".");
      declare_own_parameters(
        section, name, [this](const std::string &kind) { return kind == chosen_name; });
    }

    const Interface &
    operator[](const std::string &name) const
    {
      return *kinds.at(name);
    }

    const Interface &
    chosen() const
    {
      return (*this)[chosen_name];
    }

    Interface &
    chosen()
    {
      return *kinds.at(chosen_name);
    }

    const std::string &
    name() const
    {
      return chosen_name;
    }

  private:
    std::map<std::string, std::shared_ptr<Interface>> kinds;
    std::string                                       chosen_name;
  };
} // namespace savdg::internal
