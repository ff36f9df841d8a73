#include <savdg/time/scheme.h>

namespace savdg::internal
{
  EnergyLaw
  implicit_law(const Stage &stage)
  {
    return {{{1, level(0)}}, {{1, stage.base}}, {{1, level(0) - stage.base}}};
  }

  std::map<Scheme, NamedScheme> &
  all_schemes()
  {
    static std::map<Scheme, NamedScheme> schemes;
    return schemes;
  }
} // namespace savdg::internal
