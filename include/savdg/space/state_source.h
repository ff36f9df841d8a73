#pragma once

#include <savdg/base/parallel/shared_errors.h>
#include <savdg/formula/formula.h>
#include <savdg/space/space.h>
#include <savdg/state.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** One field of a State. It is brought into the DoFHandler's order only if someone
   * asks. */
  struct FieldSource
  {
    std::string                      name;
    std::function<DofCoefficients()> fetch;
    double                           mean = 0, l2 = 0;

    /** The size that the model gives this field among others, however small it is now;
     * else 0. */
    double amplitude = 0;

    mutable std::optional<DofCoefficients> fetched = {};
  };

  /** What lies behind a State. */
  struct StateSource
  {
    const DofCoefficients &
    u(const std::size_t field) const
    {
      const FieldSource &one = fields->at(field);
      if (!one.fetched)
        {
          check_other_ranks(space->comm);
          one.fetched = one.fetch();
        }
      return *one.fetched;
    }

    const DofCoefficients &
    u() const
    {
      return u(own_field);
    }

    /** Each field that has a component among the @p variables, and null for the others.
     */
    std::vector<const DofCoefficients *>
    fields_in(const VariableSet &variables) const
    {
      std::vector<const DofCoefficients *> used(fields->size());
      for (std::size_t i = 0; i < used.size(); ++i)
        for (std::size_t component = 0; component < n_components; ++component)
          used[i] = has(variables, field_variable(i, component)) ? &u(i) : used[i];
      return used;
    }

    /** The State that has this @p field for its u. */
    State
    with_field(const std::size_t field) const
    {
      const auto other         = std::make_shared<StateSource>(*this);
      other->own_field         = field;
      other->statistics.u_mean = fields->at(field).mean;
      other->statistics.u_l2   = fields->at(field).l2;
      return {other};
    }

    std::shared_ptr<const Space>                    space;
    Statistics                                      statistics;
    std::shared_ptr<const std::vector<FieldSource>> fields;
    std::size_t                                     own_field = 0;
  };

  inline State
  state_of(std::shared_ptr<const Space> space,
           const Statistics            &statistics,
           std::vector<FieldSource>     fields)
  {
    return StateSource{
      std::move(space),
      statistics,
      std::make_shared<const std::vector<FieldSource>>(std::move(fields))}
      .with_field(0);
  }
} // namespace savdg::internal
