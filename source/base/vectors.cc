#include <savdg/base/vectors.h>

#include <sys/mman.h>

#include <memory>

namespace savdg::internal
{
  void
  resize_on_large_pages(Eigen::VectorXd &vector, const Eigen::Index size)
  {
    if (vector.size() == size)
      return;
    vector.resize(size);
#ifdef MADV_HUGEPAGE
    constexpr std::size_t large_page = 1 << 21;
    void                 *start      = vector.data();
    std::size_t           bytes      = size * sizeof(double);
    if (std::align(large_page, large_page, start, bytes) != nullptr)
      madvise(start, bytes / large_page * large_page, MADV_HUGEPAGE);
#endif
  }
} // namespace savdg::internal
