#include <savdg/output/compression.h>

#include <libdeflate.h>

#include <memory>

namespace savdg::internal
{
  std::size_t
  append_compressed(std::string           &stream,
                    const std::string_view bytes,
                    const Compression      compression)
  {
    const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor *)>
      compressor(libdeflate_alloc_compressor(compression == Compression::fast ? 1 : 0),
                 libdeflate_free_compressor);
    if (!compressor)
      throw std::bad_alloc();

    const std::size_t start = stream.size(),
                      room =
                        libdeflate_zlib_compress_bound(compressor.get(), bytes.size());
    stream.resize(start + room);
    const std::size_t size = libdeflate_zlib_compress(
      compressor.get(), bytes.data(), bytes.size(), &stream[start], room);
    stream.resize(start + size);
    return size;
  }
} // namespace savdg::internal
