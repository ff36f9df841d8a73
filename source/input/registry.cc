#include <savdg/base/registered.h>
#include <savdg/input/encoding.h>
#include <savdg/input/registry.h>

#include <dlfcn.h>

#include <set>

namespace savdg::internal
{
  namespace
  {
    /** Plugins of different sorts may share a name, so their key is the order in which
     * they came. */
    using NamedFactory = std::pair<std::string, std::function<std::unique_ptr<Plugin>()>>;

    /**
     * Looks into the file, since merely loading a library of another deal.II can crash.
     */
    void
    check_stamp(const Path &library)
    {
      const std::string bytes = read_bytes(library, 1 << 30);
      const std::string lead  = "plugin built for ";
      const std::size_t at    = bytes.find(lead + "savdg");
      if (at == std::string::npos)
        throw InputError(in_quotes(library.string()) +
                         " is no savdg plugin: it lacks SAVDG_PLUGINS");
      if (const std::string build = bytes.c_str() + at + lead.size();
          build != SAVDG_PLUGIN_BUILD)
        throw InputError(in_quotes(library.string()) + " was built for " +
                         in_quotes(as_utf8(build)) +
                         ", but this is '" SAVDG_PLUGIN_BUILD "'; build it again");
    }
  } // namespace

  void
  add_factory(const std::string                              &name,
              const std::function<std::unique_ptr<Plugin>()> &make)
  {
    // Names go into lists of parameters and into the header of statistics.csv.
    if (name.empty() || lower_case(name).find_first_not_of(
                          "abcdefghijklmnopqrstuvwxyz0123456789_- ") != std::string::npos)
      throw InputError("the name " + in_quotes(name) +
                       " of a plugin may have letters, digits, spaces, - and _ only");
    register_kind(registered<std::size_t, NamedFactory>().size(),
                  NamedFactory(name, make));
  }

  std::multimap<std::string, std::shared_ptr<Plugin>>
  make_all_plugins()
  {
    std::multimap<std::string, std::shared_ptr<Plugin>> plugins;
    for (const auto &[number, factory] : registered<std::size_t, NamedFactory>())
      plugins.emplace(factory.first, factory.second());
    return plugins;
  }

  void
  load_plugins(const Path &library)
  {
    check_stamp(library);
    void *handle = dlopen(library.c_str(), RTLD_NOW);
    void *entry  = handle == nullptr ? nullptr : dlsym(handle, "savdg_add_plugins");
    if (entry == nullptr)
      throw InputError(std::string("cannot load ") + dlerror());

    static std::set<void *> loaded;
    if (loaded.insert(handle).second)
      reinterpret_cast<void (*)()>(entry)();
  }
} // namespace savdg::internal
