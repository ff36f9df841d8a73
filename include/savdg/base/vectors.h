#pragma once

#include <Eigen/Core>

#include <algorithm>

namespace savdg::internal
{
  /**
   * This rank's share of a vector, with its basis in the type. Vectors of one basis can
   * be added and multiplied; to mix two bases is an error at compile time.
   *
   * The result of arithmetic is not stored. It holds an Eigen expression, which runs as
   * one loop when assigned, since a step on a box is bound by its passes through memory.
   */
  template <typename Basis, typename Entries = Eigen::VectorXd>
  struct InBasis
  {
    InBasis() = default;

    explicit InBasis(Entries entries)
      : entries(std::move(entries))
    {
    }

    template <typename Other>
    InBasis(const InBasis<Basis, Other> &other)
      : entries(other.entries)
    {
    }

    static InBasis
    zero(const Eigen::Index size)
    {
      return InBasis(Entries::Zero(size));
    }

    template <typename Other>
    InBasis &
    operator=(const InBasis<Basis, Other> &other)
    {
      entries = other.entries;
      return *this;
    }

    template <typename Other>
    void
    operator+=(const InBasis<Basis, Other> &other)
    {
      entries += other.entries;
    }

    template <typename Other>
    void
    operator-=(const InBasis<Basis, Other> &other)
    {
      entries -= other.entries;
    }

    Eigen::Index
    size() const
    {
      return entries.size();
    }

    double
    operator[](const Eigen::Index i) const
    {
      return entries.coeff(i);
    }

    /** The product over this rank's entries only. squared_norm() is local too. */
    template <typename Other>
    double
    dot(const InBasis<Basis, Other> &other) const
    {
      return entries.dot(other.entries);
    }

    double
    squared_norm() const
    {
      return entries.squaredNorm();
    }

    /** The product with the matrix that has this @p diagonal. */
    template <typename Diagonal>
    auto
    times(const Diagonal &diagonal) const
    {
      return of(entries.cwiseProduct(diagonal));
    }

    auto
    segment(const Eigen::Index first, const Eigen::Index n)
    {
      return of(entries.segment(first, n));
    }

    auto
    segment(const Eigen::Index first, const Eigen::Index n) const
    {
      return of(entries.segment(first, n));
    }

    /** An Eigen @p expression as a vector in the same basis. */
    template <typename Other>
    static InBasis<Basis, Other>
    of(Other expression)
    {
      return InBasis<Basis, Other>(std::move(expression));
    }

    Entries entries;
  };

  template <typename Basis, typename Left, typename Right>
  auto
  operator+(const InBasis<Basis, Left> &left, const InBasis<Basis, Right> &right)
  {
    return left.of(left.entries + right.entries);
  }

  template <typename Basis, typename Left, typename Right>
  auto
  operator-(const InBasis<Basis, Left> &left, const InBasis<Basis, Right> &right)
  {
    return left.of(left.entries - right.entries);
  }

  template <typename Basis, typename Entries>
  auto
  operator*(const double factor, const InBasis<Basis, Entries> &vector)
  {
    return vector.of(factor * vector.entries);
  }

  /** The coefficients u_i of a function u = sum of u_i phi_i, in the DoFHandler's order.
   */
  using DofCoefficients = InBasis<struct CoefficientsByDof>;

  /** The moments (u, phi_i) of a function u, in the DoFHandler's order. They are M u_i.
   */
  using DofMoments = InBasis<struct MomentsByDof>;

  /** Coefficients and moments in the order of a CellLayout, which suits the SIMD kernels.
   */
  using CellCoefficients = InBasis<struct CoefficientsByCell>;
  using CellMoments      = InBasis<struct MomentsByCell>;

  /** This rank's share of (w, u), from the @p moments of w. */
  inline double
  inner_product(const DofMoments &moments, const DofCoefficients &u)
  {
    return moments.entries.dot(u.entries);
  }

  /**
   * A function by its coordinates in an orthonormal basis that the back end picks.
   * The L2 inner product is thus the dot product, summed over ranks.
   */
  using Field = InBasis<struct Orthonormal>;

  /** So many entries of a few vectors fit into the first-level cache. */
  constexpr Eigen::Index range_length = 128;

  /** Up to range_length entries of a Field, on the stack. */
  using FieldRange =
    InBasis<Orthonormal, Eigen::Matrix<double, Eigen::Dynamic, 1, 0, range_length, 1>>;

  /**
   * Calls @p work on each short range of @p size entries, with a function that cuts that
   * range out of a vector. Several expressions then cost one pass through memory. Unless
   * flattened, Eigen loads their pointers and factors anew for each entry.
   */
  template <typename Work>
  __attribute__((flatten)) void
  for_each_range(const Eigen::Index size, Work work)
  {
    for (Eigen::Index first = 0; first < size; first += range_length)
      work([first, n = std::min(range_length, size - first)](auto &vector) {
        return vector.segment(first, n);
      });
  }

  /**
   * Resizes without keeping the content. Large pages spare a large vector most TLB
   * misses.
   */
  void
  resize_on_large_pages(Eigen::VectorXd &vector, Eigen::Index size);
} // namespace savdg::internal
