#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/time/history/level.h>
#include <savdg/time/schemes/mix.h>

#include <deal.II/base/exceptions.h>

namespace savdg::internal
{
  /** One field of the levels of a step, by their age as in a Mix. */
  struct FieldLevels
  {
    FieldState &
    operator[](const unsigned int age) const
    {
      AssertIndexRange(age, by_age.size());
      return by_age[age]->fields[field];
    }

    /** The @p mix of one @p member, on a range that for_each_range() gave. */
    template <typename Part>
    FieldRange
    on_range(const Mix &mix, Field FieldState::*member, const Part &part) const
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

    /** The @p mix of one @p member. It is put into @p storage, unless it is one of the
     * levels. */
    const Field &
    combine(const Mix &mix, Field FieldState::*member, Field &storage) const
    {
      if (mix.is_one_level())
        return (*this)[mix.terms[0].age].*member;
      sum_up(terms_of(mix, member), storage.entries);
      return storage;
    }

    Combination
    terms_of(const Mix &mix, Field FieldState::*member = &FieldState::u) const
    {
      Combination terms;
      for (const auto &[age, weight] : mix.terms)
        terms.push_back({weight, &((*this)[age].*member).entries});
      return terms;
    }

    ArraySum
    cells_of(const Mix &mix) const
    {
      ArraySum terms;
      for (const auto &[age, weight] : mix.terms)
        terms.push_back({weight, (*this)[age].cells->entries.data()});
      return terms;
    }

    /** The @p mix of the coefficients, in an array of its own. */
    CellCoefficients
    summed_cells(const Mix &mix) const
    {
      CellCoefficients sum(Eigen::VectorXd((*this)[mix.terms.at(0).age].cells->size()));
      vector_kernels().sum_up(cells_of(mix), sum.size(), sum.entries.data());
      return sum;
    }

    const std::vector<Level *> &by_age;
    std::size_t                 field;
  };

  /** The levels of a step, by their age as in a Mix. It does not own them. */
  struct Levels
  {
    Level &
    operator[](const unsigned int age) const
    {
      AssertIndexRange(age, by_age.size());
      return *by_age[age];
    }

    std::size_t
    n_fields() const
    {
      return by_age.back()->fields.size();
    }

    FieldLevels
    field(const std::size_t index) const
    {
      AssertIndexRange(index, n_fields());
      return {by_age, index};
    }

    /** The @p mix of the coefficients of each field. */
    std::vector<ArraySum>
    cells_of(const Mix &mix) const
    {
      std::vector<ArraySum> all(n_fields());
      for (std::size_t i = 0; i < all.size(); ++i)
        all[i] = field(i).cells_of(mix);
      return all;
    }

    double
    r(const Mix &mix) const
    {
      double sum = 0;
      for (const auto &[age, weight] : mix.terms)
        sum += weight * (*this)[age].r;
      return sum;
    }

    double
    time(const Mix &mix) const
    {
      return affine_combination(
        mix, [&](const unsigned int age) { return (*this)[age].time; });
    }

    std::vector<Level *> by_age;
  };
} // namespace savdg::internal
