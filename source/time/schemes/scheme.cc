#include <savdg/time/schemes/scheme.h>

namespace savdg::internal
{
  EnergyLaw
  implicit_law(const Stage &stage)
  {
    return {{{1, level(0)}}, {{1, stage.base}}, {{1, level(0) - stage.base}}};
  }

  Interpolation
  extrapolation(const StepSizes &dt, const unsigned int n)
  {
    std::vector<double> times;
    for (unsigned int i = 0; i < n; ++i)
      times.push_back((i == 0 ? 0 : times.back()) - dt.at(i) / dt[0]);
    return {times, 1, 0};
  }

  const TimeScheme &
  TimeScheme::limited_to(const unsigned int highest) const
  {
    const std::optional<Scheme> lower = lower_order();
    return order() > highest && lower ? scheme_of(*lower).limited_to(highest) : *this;
  }

  const TimeScheme &
  scheme_of(const Scheme key)
  {
    return *registered<Scheme, NamedScheme>().at(key).scheme;
  }

} // namespace savdg::internal
