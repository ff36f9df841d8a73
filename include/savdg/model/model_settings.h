#pragma once

#include <savdg/input/by_field.h>
#include <savdg/input/registry.h>
#include <savdg/model.h>

namespace savdg::internal
{
  /** One entry of a list such as "0, left: sin(y); 3: t", or "p: left: 1" for one field.
   */
  struct BoundaryEntry
  {
    /** The fields before a first colon, if a second one follows. */
    std::vector<std::string> fields;
    /** Ids and names as typed. Without any, the entry holds on all other sides. Only the
     * mesh can tell whether these are fields. */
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

    Registry<ModelPlugin> kinds;
    double                temperature = 0;

    PerField<std::optional<Expression>> source, exact_solution;
    BoundaryList value, normal_derivative, laplacian, laplacian_normal_derivative;
  };
} // namespace savdg::internal
