#pragma once

#include <savdg/input/registry.h>
#include <savdg/model.h>

namespace savdg::internal
{
  /** Expressions by boundary id. That without an id holds on all other sides. */
  using BoundaryExpressions = std::map<std::optional<unsigned int>, Expression>;

  struct ModelSettings
  {
    void
    declare(const Section &section);

    Registry<ModelPlugin>     kinds;
    std::optional<Expression> source;
    std::optional<Expression> exact_solution;
    BoundaryExpressions       normal_derivative;
    BoundaryExpressions       laplacian_normal_derivative;
  };
} // namespace savdg::internal
