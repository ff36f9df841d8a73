#pragma once

#include <savdg/input/registry.h>
#include <savdg/model.h>

namespace savdg::internal
{
  /** One entry of a list such as "0, left: sin(y); 3: t". */
  struct BoundaryEntry
  {
    /** Ids and names as typed. Without any, the entry holds on all other sides. */
    std::vector<std::string> sides;
    std::string              text;
    /** The parsed text, if that is a formula. */
    std::optional<Expression> expression = {};
  };

  using BoundaryList = std::vector<BoundaryEntry>;

  /** Leaves the entries as text. */
  BoundaryList
  split_boundary_list(const std::string &text);

  struct ModelSettings
  {
    void
    declare(const Section &section);

    Registry<ModelPlugin>     kinds;
    std::optional<Expression> source;
    std::optional<Expression> exact_solution;
    BoundaryList value, normal_derivative, laplacian, laplacian_normal_derivative;
  };
} // namespace savdg::internal
