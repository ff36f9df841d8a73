#pragma once

#include <savdg/base/parallel/shared_errors.h>
#include <savdg/space/space.h>
#include <savdg/state.h>

#include <optional>

namespace savdg::internal
{
  /**
   * What lies behind a State. u is brought into the DoFHandler's order only if someone
   * asks.
   */
  struct StateSource
  {
    const DofCoefficients &
    u() const
    {
      if (!fetched)
        {
          check_other_ranks(space->comm);
          fetched = fetch();
        }
      return *fetched;
    }

    std::shared_ptr<const Space>           space;
    Statistics                             statistics;
    std::function<DofCoefficients()>       fetch;
    mutable std::optional<DofCoefficients> fetched = {};
  };

  inline State
  state_of(std::shared_ptr<const Space>     space,
           const Statistics                &statistics,
           std::function<DofCoefficients()> fetch)
  {
    return {std::make_shared<StateSource>(
      StateSource{std::move(space), statistics, std::move(fetch)})};
  }
} // namespace savdg::internal
