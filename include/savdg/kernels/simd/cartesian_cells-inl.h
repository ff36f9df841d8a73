#include <savdg/kernels/cartesian_kernels.h>
#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/kernels/simd/lanes-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  /** A vector for some or all cells of a Cartesian batch. */
  template <typename Number>
  struct InBatch
  {
    using Tag                               = hn::CappedTag<Number, cartesian_batch>;
    using Vector                            = hn::Vec<Tag>;
    static constexpr std::ptrdiff_t n_lanes = hn::MaxLanes(Tag());

    HWY_INLINE static Vector
    zero()
    {
      return hn::Zero(Tag());
    }

    HWY_INLINE static Vector
    load(const Number *from)
    {
      return hn::LoadU(Tag(), from);
    }

    HWY_INLINE static void
    store(const Vector vector, Number *to)
    {
      hn::StoreU(vector, Tag(), to);
    }
  };

  /** The loops over the lines of @p size numbers, whose n modes lie @p stride apart. */
  template <typename Number, int n>
  struct CartesianLines : InBatch<Number>
  {
    using Base = InBatch<Number>;
    using Base::load, Base::n_lanes, Base::store, Base::zero;
    using Vector = typename Base::Vector;

    HWY_NOINLINE static void
    multiply(const Number *HWY_RESTRICT matrix,
             const std::ptrdiff_t       stride,
             const std::ptrdiff_t       size,
             Number                    *numbers)
    {
      for (Number *block = numbers; block < numbers + size; block += n * stride)
        for (Number *first = block; first < block + stride; first += n_lanes)
          {
            Vector line[n];
#pragma GCC unroll 10
            for (int j = 0; j < n; ++j)
              line[j] = load(first + j * stride);
            for (int i = 0; i < n; ++i)
              {
                Vector sum = matrix[i] * line[0];
#pragma GCC unroll 10
                for (int j = 1; j < n; ++j)
                  sum += matrix[i + j * n] * line[j];
                store(sum, first + i * stride);
              }
          }
    }

    /** Fills the slots of the two faces at which the lines of a batch end. */
    HWY_NOINLINE static void
    write_traces(const CartesianTables<Number> &tables,
                 const std::ptrdiff_t           stride,
                 const Number                  *inverse_root_widths,
                 const Number                  *u,
                 Number *HWY_RESTRICT           traces)
    {
      const Number *HWY_RESTRICT               values = tables.values.data(),
                                 *HWY_RESTRICT slopes = tables.slopes.data();
      const std::ptrdiff_t                     size   = tables.slot_size / 2;
      for (std::ptrdiff_t at = 0; at < size; u += (n - 1) * stride)
        for (const std::ptrdiff_t end = at + stride; at < end; at += n_lanes)
          {
            // The sums over the even and the odd modes serve both ends.
            Vector value[2] = {zero(), zero()}, slope[2] = {zero(), zero()};
#pragma GCC unroll 10
            for (int i = 0; i < n; ++i)
              {
                const Vector mode = load(u + at + i * stride);
                value[i % 2] += values[i] * mode;
                slope[i % 2] += slopes[i] * mode;
              }
            const Vector of_value =
                           load(inverse_root_widths + (at & (cartesian_batch - 1))),
                         of_slope = of_value * of_value * of_value;
            store(of_value * (value[0] - value[1]), traces + at);
            store(of_slope * (slope[0] - slope[1]), traces + size + at);
            store(of_value * (value[0] + value[1]), traces + 2 * size + at);
            store(of_slope * (slope[0] + slope[1]), traces + 3 * size + at);
          }
    }

    /**
     * Adds the terms of one direction to @p result, from two slots of @p own traces and
     * two of the @p others. The first direction overwrites it, and takes the @p shift.
     */
    HWY_NOINLINE static void
    add_terms(const CartesianTables<Number> &tables,
              const std::ptrdiff_t           stride,
              const Number                  *inverse_root_widths,
              const Number                  *penalties,
              const Number                  *own,
              const Number                  *others,
              const Number                  *u,
              const Number                   shift,
              Number *HWY_RESTRICT           result)
    {
      const Number *HWY_RESTRICT               values      = tables.values.data(),
                                 *HWY_RESTRICT slopes      = tables.slopes.data(),
                                 *HWY_RESTRICT eigenvalues = tables.eigenvalues.data();
      const std::ptrdiff_t                     size        = tables.slot_size / 2;
      const Number half = 0.5, unit_penalty = tables.unit_penalty;
      for (std::ptrdiff_t at = 0; at < size;
           u += (n - 1) * stride, result += (n - 1) * stride)
        for (const std::ptrdiff_t end = at + stride; at < end; at += n_lanes)
          {
            const std::ptrdiff_t lane = at & (cartesian_batch - 1);
            const Vector root = load(inverse_root_widths + lane), by_h = root * root,
                         by_h_squared = by_h * by_h;

            // The face terms of laplace_terms.h, less what the diagonal has of them.
            Vector by_value[2], by_slope[2];
#pragma GCC unroll 2
            for (int face = 0; face < 2; ++face)
              {
                const std::ptrdiff_t i = 2 * size * face + at;
                const Vector sigma     = load(penalties + face * cartesian_batch + lane),
                             other     = load(others + i);
                by_value[face] = root * ((sigma - unit_penalty * by_h) * load(own + i) -
                                         sigma * other + half * load(others + size + i));
                by_slope[face] = half * root * by_h * other;
              }

            const Vector value[2] = {by_value[1] + by_value[0],
                                     by_value[1] - by_value[0]},
                         slope[2] = {by_slope[1] + by_slope[0],
                                     by_slope[1] - by_slope[0]};
#pragma GCC unroll 10
            for (int i = 0; i < n; ++i)
              {
                const Vector mode = load(u + at + i * stride);
                Number      *to   = result + at + i * stride;
                store((stride == cartesian_batch ? -shift * mode : load(to)) +
                        eigenvalues[i] * by_h_squared * mode + values[i] * value[i % 2] +
                        slopes[i] * slope[i % 2],
                      to);
              }
          }
    }
  };

  /** The loops over the batches and the split faces of CartesianTables. */
  template <typename Number>
  class CartesianCells : InBatch<Number>
  {
    using Base = InBatch<Number>;
    using Base::load, Base::n_lanes, Base::store;
    using Lines = CartesianLines<Number, 2>;

  public:
    explicit CartesianCells(const CartesianTables<Number> &tables)
      : tables(tables)
      , dim(tables.dim)
      , n(tables.degree + 1)
      , slot_size(tables.slot_size)
      , batch_size(tables.batch_size())
    {
      choose_lines<2>();
    }

    void
    write_traces(const Number *u, Number *traces) const
    {
      for (std::ptrdiff_t batch = 0, i = 0; batch < tables.n_batches; ++batch)
        for (std::ptrdiff_t d = 0, stride = cartesian_batch; d < dim;
             ++d, ++i, stride *= n)
          trace_lines(tables,
                      stride,
                      &tables.inverse_root_widths[i * cartesian_batch],
                      u + batch * batch_size,
                      traces + 2 * i * slot_size);

      for (const auto &faces : tables.split_faces)
        {
          Number *parts = traces + (faces.slot + 1) * slot_size;
          gather(traces, faces.own, parts);
          for (int subface = (1 << dim) / 2 - 1; subface >= 0; --subface)
            {
              if (subface > 0)
                std::copy_n(parts, slot_size, parts + subface * slot_size);
              multiply_on_face(tables.on_half, subface, parts + subface * slot_size);
            }
        }
    }

    void
    finish(const Number *u, const Number shift, Number *traces, Number *result) const
    {
      std::vector<Number> others(2 * slot_size);
      for (const auto &faces : tables.split_faces)
        for (int subface = 0; subface < (1 << dim) / 2; ++subface)
          {
            Number *sum  = traces + faces.slot * slot_size,
                   *part = subface == 0 ? sum : others.data();
            gather(traces, faces.partners[subface], part);
            multiply_on_face(tables.on_half_transposed, subface, part);
            for (std::ptrdiff_t i = 0; subface > 0 && i < slot_size; i += n_lanes)
              store(load(sum + i) + load(part + i), sum + i);
          }

      for (std::ptrdiff_t batch = 0, i = 0; batch < tables.n_batches; ++batch)
        for (std::ptrdiff_t d = 0, stride = cartesian_batch; d < dim;
             ++d, ++i, stride *= n)
          {
            gather(traces, tables.partners[2 * i], others.data());
            gather(traces, tables.partners[2 * i + 1], others.data() + slot_size);
            add_lines(tables,
                      stride,
                      &tables.inverse_root_widths[i * cartesian_batch],
                      &tables.penalties[2 * i * cartesian_batch],
                      traces + 2 * i * slot_size,
                      others.data(),
                      u + batch * batch_size,
                      shift,
                      result + batch * batch_size);
          }
    }

    void
    change_basis(const Number *matrix, const Number *in, Number *out) const
    {
      for (std::ptrdiff_t batch = 0; batch < tables.n_batches;
           ++batch, in += batch_size, out += batch_size)
        {
          const Number *roots =
            &tables.inverse_root_widths[batch * dim * cartesian_batch];
          for (std::ptrdiff_t lane = 0; lane < cartesian_batch; lane += n_lanes)
            {
              auto scale = load(roots + lane);
              for (std::ptrdiff_t d = 1; d < dim; ++d)
                scale *= load(roots + d * cartesian_batch + lane);
              for (std::ptrdiff_t i = lane; i < batch_size; i += cartesian_batch)
                store(scale * load(in + i), out + i);
            }
          for (std::ptrdiff_t stride = cartesian_batch; stride < batch_size; stride *= n)
            multiply_lines(matrix, stride, batch_size, out);
        }
    }

  private:
    template <int n_modes>
    void
    choose_lines()
    {
      if constexpr (n_modes <= highest_kernel_degree)
        if (n > n_modes)
          return choose_lines<n_modes + 1>();
      multiply_lines = CartesianLines<Number, n_modes>::multiply;
      trace_lines    = CartesianLines<Number, n_modes>::write_traces;
      add_lines      = CartesianLines<Number, n_modes>::add_terms;
    }

    HWY_INLINE void
    gather(const Number                                  *traces,
           const typename CartesianTables<Number>::Places places,
           Number                                        *slot) const
    {
      for (std::ptrdiff_t i = 0, end = slot_size; i < end; i += cartesian_batch)
#pragma GCC unroll 8
        for (int lane = 0; lane < cartesian_batch; ++lane)
          slot[i + lane] = traces[places[lane] + i];
    }

    /** Applies one of the two @p matrices along each axis of a face, by the bits of @p
     * subface. */
    void
    multiply_on_face(const std::array<std::vector<Number>, 2> &matrices,
                     const int                                 subface,
                     Number                                   *slot) const
    {
      for (std::ptrdiff_t d = 0, stride = cartesian_batch; d < dim - 1; ++d, stride *= n)
        multiply_lines(matrices[subface >> d & 1].data(), stride, slot_size, slot);
    }

    const CartesianTables<Number> &tables;
    std::ptrdiff_t                 dim, n, slot_size, batch_size;
    decltype(&Lines::multiply)     multiply_lines = nullptr;
    decltype(&Lines::write_traces) trace_lines    = nullptr;
    decltype(&Lines::add_terms)    add_lines      = nullptr;
  };
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
