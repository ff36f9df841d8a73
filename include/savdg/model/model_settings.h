#pragma once

#include <savdg/base/registry.h>
#include <savdg/model/model.h>

namespace savdg::internal
{
  struct ModelSettings
  {
    void
    declare(const Section &section);

    Registry<ModelKind>       kinds;
    std::optional<Expression> source;
    std::optional<Expression> exact_solution;
  };
} // namespace savdg::internal
