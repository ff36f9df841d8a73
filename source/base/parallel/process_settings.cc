#include <savdg/base/parallel/process_settings.h>

#include <dlfcn.h>
#include <unistd.h>

#include <clocale>
#include <cstdlib>
#include <cstring>

namespace savdg::internal
{
  namespace
  {
    std::map<std::string, std::string>
    present_environment()
    {
      std::map<std::string, std::string> variables;
      for (char *const *entry = environ; entry != nullptr && *entry != nullptr; ++entry)
        if (const char *equals = std::strchr(*entry, '='))
          variables.emplace(std::string(*entry, equals - *entry), equals + 1);
      return variables;
    }
  } // namespace

  ProcessSettingsGuard::ProcessSettingsGuard()
    : environment(present_environment())
    , locale(std::setlocale(LC_ALL, nullptr))
  {
    getrlimit(RLIMIT_STACK, &stack);

    // savdg does not use OpenMP itself, so it asks whichever runtime is loaded.
    for (const auto &[getter, setter] :
         {std::pair("omp_get_max_threads", "omp_set_num_threads"),
          {"omp_get_dynamic", "omp_set_dynamic"},
          {"omp_get_max_active_levels", "omp_set_max_active_levels"}})
      if (void *get = dlsym(RTLD_DEFAULT, getter), *set = dlsym(RTLD_DEFAULT, setter);
          get != nullptr && set != nullptr)
        openmp[reinterpret_cast<void (*)(int)>(set)] = reinterpret_cast<int (*)()>(get)();
  }

  ProcessSettingsGuard::~ProcessSettingsGuard()
  {
    for (const auto &[set, value] : openmp)
      set(value);
    setrlimit(RLIMIT_STACK, &stack);
    std::setlocale(LC_ALL, locale.c_str());

    std::map<std::string, std::string> present = present_environment();
    for (const auto &[name, value] : environment)
      if (const auto found = present.extract(name); !found || found.mapped() != value)
        setenv(name.c_str(), value.c_str(), 1);
    for (const auto &[name, value] : present)
      unsetenv(name.c_str());
  }
} // namespace savdg::internal
