#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/time/forcing.h>
#include <savdg/time/mix.h>

#include <deal.II/base/exceptions.h>

#include <functional>

namespace savdg::internal
{
  /** The solution at one time, and what follows from it. */
  struct Level
  {
    /** W = (u, (E + S) u)/2 + r^2 */
    double
    energy() const
    {
      return quadratic_energy + r * r;
    }

    /** r over its definition. */
    double
    r_ratio() const
    {
      return r / std::sqrt(potential_energy);
    }

    /** Moves @p amount u^2/2 from the potential to the quadratic energy. W stays as it
     * is. */
    void
    add_stabilization(const double amount)
    {
      const double moved = amount / 2 * u_squared;
      quadratic_energy += moved;
      potential_energy -= moved;
      r = std::copysign(std::sqrt(std::max(0., r * r - moved)), r);
    }

    /** Raises B by @p amount. W - B stays as it is. */
    void
    add_shift(const double amount)
    {
      potential_energy += amount;
      modified_energy += amount;
      r = std::copysign(std::sqrt(r * r + amount), r);
    }

    /** For writing. Coefficients that a State still looks at are left to it. */
    CellField &
    own_cells()
    {
      if (cells.use_count() != 1)
        cells = std::make_shared<CellField>();
      return *cells;
    }

    Field  u;
    double r = 0;

    double time = 0;

    /** Of the step that led here. */
    double step_size = 0;

    /** See Loads. */
    Field force;
    Field lift;
    Field wetting;

    /**
     * q = L u - lift, and L q if E has a degree above 2. Neither is stored where L is
     * diagonal.
     */
    Field q;
    Field l_q;

    /** The coefficients of u on each cell. */
    std::shared_ptr<CellField> cells;

    double u_squared  = 0;
    double u_integral = 0;

    /** In a conserved flow, what that integral must be. Unlike it, this has no rounding.
     */
    double mass = 0;

    /** (u, (E + S) u)/2 */
    double quadratic_energy = 0;

    /** The integral of Phi - S u^2/2, plus B: what r^2 stands for. */
    double potential_energy = 0;

    /** The scheme's own energy, with B. */
    double modified_energy = 0;
  };

  /** The levels of one step, by their age as in Mix. */
  struct Levels
  {
    Level &
    operator[](const unsigned int age) const
    {
      AssertIndexRange(age, by_age.size());
      return *by_age[age];
    }

    double
    r(const Mix &mix) const
    {
      return number(mix, &Level::r);
    }

    /** For weights that add up to 1, but exact where all levels have the same number. */
    double
    between(const Mix &mix, double Level::*member) const
    {
      const double first = (*this)[mix.terms.at(0).age].*member;
      return first + number(mix, member, first);
    }

    double
    number(const Mix &mix, double Level::*member, const double origin = 0) const
    {
      double sum = 0;
      for (const auto &[age, weight] : mix.terms)
        sum += weight * ((*this)[age].*member - origin);
      return sum;
    }

    /**
     * The @p mix of one @p member of the levels, on a range that for_each_range() gave.
     */
    template <typename Part>
    FieldRange
    on_range(const Mix &mix, Field Level::*member, const Part &part) const
    {
      const auto term = [&](const std::size_t i) {
        return mix.terms[i].weight * part((*this)[mix.terms[i].age].*member);
      };

      // Up to three terms take one loop.
      const std::size_t n = mix.terms.size();
      Assert(n > 0, dealii::ExcInternalError());
      FieldRange sum;
      if (n == 1)
        sum = term(0);
      else if (n == 2)
        sum = term(0) + term(1);
      else
        sum = term(0) + term(1) + term(2);
      for (std::size_t i = 3; i < n; ++i)
        sum += term(i);
      return sum;
    }

    /** The whole of it. It is put into @p space, unless it is one of the levels. */
    const Field &
    combine(const Mix &mix, Field Level::*member, Field &space) const
    {
      const Field &first = (*this)[mix.terms.at(0).age].*member;
      if (mix.is_one_level())
        return first;
      sum_up(terms_of(mix, member), space.entries);
      return space;
    }

    Combination
    terms_of(const Mix &mix, Field Level::*member = &Level::u) const
    {
      Combination terms;
      for (const auto &[age, weight] : mix.terms)
        terms.push_back({weight, &((*this)[age].*member).entries});
      return terms;
    }

    std::vector<Weighted<CellField>>
    cells_of(const Mix &mix) const
    {
      std::vector<Weighted<CellField>> terms;
      for (const auto &[age, weight] : mix.terms)
        terms.push_back({weight, (*this)[age].cells.get()});
      return terms;
    }

    std::vector<Level *> by_age;
  };
} // namespace savdg::internal
