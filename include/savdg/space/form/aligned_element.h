#pragma once

#include <savdg/mesh/periodic_faces.h>

#include <deal.II/fe/fe_poly.h>
#include <deal.II/fe/fe_values.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

namespace savdg::internal
{
  /**
   * A copy of an element, whose shape functions on the second side of a face continue
   * those on the first, as they do inside a flat mesh.
   *
   * deal.II numbers the points of each of two periodic faces by that face alone. And
   * across a rotated periodic face or a kink of a surface, the neighbor's gradients must
   * be turned until the two normals oppose.
   */
  template <int dim, int spacedim>
  class AlignedElement : public dealii::FE_Poly<dim, spacedim>
  {
    using Base    = dealii::FE_Poly<dim, spacedim>;
    using Element = dealii::FiniteElement<dim, spacedim>;
    using Cell    = typename dealii::Triangulation<dim, spacedim>::cell_iterator;
    using Mapping = dealii::Mapping<dim, spacedim>;
    using Vector  = dealii::Tensor<1, spacedim>;
    using MappedPoints =
      dealii::internal::FEValuesImplementation::MappingRelatedData<dim, spacedim>;
    using ShapeTables =
      dealii::internal::FEValuesImplementation::FiniteElementRelatedData<dim, spacedim>;

  public:
    explicit AlignedElement(const Element &original)
      : Base(dynamic_cast<const Base &>(original))
      , name(original.get_name())
    {
    }

    /** While it lives, this thread evaluates a @p face of @p cell first, and then the
     * other side of that face. */
    struct OnFace
    {
      OnFace(const Cell &cell, const unsigned int face)
        : symmetry(cell->at_boundary(face) ?
                     periodic_symmetry<dim, spacedim>(cell, face) :
                     FaceSymmetry())
      {
        present = this;
      }

      OnFace(const OnFace &) = delete;
      OnFace &
      operator=(const OnFace &) = delete;

      ~OnFace()
      {
        present = nullptr;
      }

      FaceSymmetry symmetry;

      /** The normals of the first side; empty until that is evaluated. */
      std::vector<Vector> normals;
    };

    std::string
    get_name() const override
    {
      return name;
    }

    std::unique_ptr<Element>
    clone() const override
    {
      return std::make_unique<AlignedElement>(*this);
    }

  private:
    using Base::fill_fe_face_values;

    void
    fill_fe_face_values(const Cell                               &cell,
                        const unsigned int                        face,
                        const dealii::hp::QCollection<dim - 1>   &rule,
                        const Mapping                            &mapping,
                        const typename Mapping::InternalDataBase &mapping_data,
                        const MappedPoints                       &points,
                        const typename Element::InternalDataBase &data,
                        ShapeTables                              &tables) const override
    {
      Base::fill_fe_face_values(
        cell, face, rule, mapping, mapping_data, points, data, tables);
      align(points.normal_vectors, tables);
    }

    void
    fill_fe_subface_values(const Cell                               &cell,
                           const unsigned int                        face,
                           const unsigned int                        subface,
                           const dealii::Quadrature<dim - 1>        &rule,
                           const Mapping                            &mapping,
                           const typename Mapping::InternalDataBase &mapping_data,
                           const MappedPoints                       &points,
                           const typename Element::InternalDataBase &data,
                           ShapeTables &tables) const override
    {
      Base::fill_fe_subface_values(
        cell, face, subface, rule, mapping, mapping_data, points, data, tables);
      align(points.normal_vectors, tables);
    }

    static void
    align(const std::vector<Vector> &normals, ShapeTables &tables)
    {
      if (present == nullptr)
        return;
      if (present->normals.empty())
        {
          present->normals = normals;
          return;
        }

      constexpr double rounding = 1e-13;
      const auto       oppose   = [](const Vector &a, const Vector &b) {
        return (a + b).norm() < rounding;
      };
      if (present->symmetry.is_identity() &&
          std::equal(normals.begin(), normals.end(), present->normals.begin(), oppose))
        return;

      const auto n_a_side = static_cast<unsigned int>(
        dim == 3 ? std::lround(std::sqrt(normals.size())) : normals.size());
      const ShapeTables own = tables;
      for (unsigned int q = 0; q < normals.size(); ++q)
        {
          const unsigned int image = present->symmetry.image_of(q, n_a_side);
          for (std::size_t i = 0; i < own.shape_values.n_rows(); ++i)
            tables.shape_values(i, q) = own.shape_values(i, image);
          for (std::size_t i = 0; i < own.shape_gradients.n_rows(); ++i)
            tables.shape_gradients(i, q) = rotated(
              own.shape_gradients(i, image), normals[image], -present->normals[q]);
        }
    }

    /** @p x under the least rotation that takes the unit vector @p from to @p to. */
    static Vector
    rotated(const Vector &x, const Vector &from, const Vector &to)
    {
      // Rodrigues' formula divides by zero at half a turn.
      constexpr double nearly_half_a_turn = 1e-12;
      const Vector     sum                = from + to;
      if (sum.norm_square() < nearly_half_a_turn)
        return -x;
      return x - 2 * (sum * x) / sum.norm_square() * sum + 2 * (from * x) * to;
    }

    static inline thread_local OnFace *present = nullptr;

    std::string name;
  };
} // namespace savdg::internal
