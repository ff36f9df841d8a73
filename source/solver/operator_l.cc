#include <savdg/solver/operator_l.h>

namespace savdg::internal
{
  OperatorL::OperatorL(const Space &space, const Form &form, Backend &backend)
    : has_face_terms(form.wall_with_term_of_l().has_value())
    , space(space)
    , backend(backend)
  {
    if (has_face_terms)
      for (const BoundaryFace &face : space.boundary_faces())
        if (const auto term_of_l = kind_of(form.wall_at(face.id)).term_of_l)
          n_further_entries +=
            face_terms.emplace_back(term_of_l(face, space.element.degree)).pinning.size();
  }

  void
  OperatorL::apply(const Field &u, const double shift, Field &q) const
  {
    backend.apply_laplacian(u, shift, q);
    if (!has_face_terms)
      return;

    const DofCoefficients coefficients = backend.coefficients_of(u);
    DofMoments            moments      = DofMoments::zero(u.size());
    Eigen::VectorXd       further(n_further_entries);
    Eigen::Index          first = 0;
    for (const FaceTermOfL &term : face_terms)
      {
        const Eigen::VectorXd trace =
          term.values * space.on_cell(coefficients, term.cell);
        space.on_cell(moments, term.cell) += term.tests.transpose() * trace;
        further.segment(first, trace.size()) = term.pinning.cwiseProduct(trace);
        first += trace.size();
      }
    q += backend.projection_of(moments);
    q.entries.conservativeResize(u.size() + n_further_entries);
    q.entries.tail(n_further_entries) = further;
  }

  Field
  OperatorL::apply_transposed(const Field &q, const double shift) const
  {
    const Field head = q.segment(0, q.size() - n_further_entries);
    Field       result;
    backend.apply_laplacian(head, shift, result);
    if (!has_face_terms)
      return result;

    const DofCoefficients coefficients = backend.coefficients_of(head);
    DofMoments            moments      = DofMoments::zero(head.size());
    Eigen::Index          first        = head.size();
    for (const FaceTermOfL &term : face_terms)
      {
        const Eigen::Index n = term.pinning.size();
        space.on_cell(moments, term.cell) +=
          term.values.transpose() *
          (term.tests * space.on_cell(coefficients, term.cell) +
           term.pinning.cwiseProduct(q.entries.segment(first, n)));
        first += n;
      }
    return result + backend.projection_of(moments);
  }

  Field
  OperatorL::apply(const OperatorPolynomial &p, const Field &u) const
  {
    if (!has_face_terms)
      return backend.apply(p, u);
    Assert(p.degree() <= 2 && p.coefficient(1) == 0,
           dealii::ExcMessage("Terms on faces need the paper's form."));
    Field q;
    apply(u, p.center(), q);
    return p.coefficient(0) * u + p.coefficient(2) * apply_transposed(q, p.center());
  }
} // namespace savdg::internal
