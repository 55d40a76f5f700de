"""SmolLM2-135M-Instruct behind llama.cpp's server, on loopback. Needs `llama-server` on the PATH, and `gguf`."""

import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import gguf
import numpy as np
import safetensors
from huggingface_hub import snapshot_download

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
FILES = ["config.json", "model.safetensors", "tokenizer.json", "tokenizer_config.json"]
SECONDS_TO_START = 120


@contextmanager
def small_server():
    """Gives the base URL."""
    if not shutil.which("llama-server"):
        sys.exit("llama-server is not on the PATH. conda-forge has it as llama.cpp.")
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        path = Path(folder, "small.gguf")
        convert(Path(snapshot_download(MODEL, allow_patterns=FILES)), path)
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        options = (
            f"--host 127.0.0.1 --port {port} --ctx-size 4096 --parallel 1 --threads 1 --flash-attn on --device none"
        )
        server = subprocess.Popen(["llama-server", "--model", path, *options.split()], stderr=subprocess.DEVNULL)
        try:
            wait_for(f"http://127.0.0.1:{port}/health", server)
            yield f"http://127.0.0.1:{port}/v1"
        finally:
            server.terminate()
            server.wait()


def wait_for(url, server):
    for _ in range(SECONDS_TO_START):
        try:
            return urllib.request.urlopen(url).close()
        except OSError:
            if server.poll() is not None:
                break
            time.sleep(1)
    sys.exit("llama-server did not start.")


def convert(source, target):
    """llama.cpp's own converter is not packaged, and needs PyTorch."""
    config, tokenizer, chat = (
        json.loads((source / name).read_text("utf-8")) for name in FILES if name.endswith("json")
    )
    heads, shared = config["num_attention_heads"], config["num_key_value_heads"]
    writer = gguf.GGUFWriter(target, "llama")
    writer.add_context_length(config["max_position_embeddings"])
    writer.add_embedding_length(config["hidden_size"])
    writer.add_block_count(config["num_hidden_layers"])
    writer.add_feed_forward_length(config["intermediate_size"])
    writer.add_head_count(heads)
    writer.add_head_count_kv(shared)
    writer.add_rope_freq_base(config["rope_theta"])
    writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
    tokens = sorted(tokenizer["model"]["vocab"], key=tokenizer["model"]["vocab"].get)
    special = {each["content"] for each in tokenizer["added_tokens"]}
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    writer.add_token_list(tokens)
    writer.add_token_types([gguf.TokenType.CONTROL if each in special else gguf.TokenType.NORMAL for each in tokens])
    writer.add_token_merges(
        [each if isinstance(each, str) else " ".join(each) for each in tokenizer["model"]["merges"]]
    )
    writer.add_bos_token_id(config["bos_token_id"])
    writer.add_eos_token_id(config["eos_token_id"])
    writer.add_add_bos_token(False)
    writer.add_chat_template(chat["chat_template"])
    names, eight_bits = (
        gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"]),
        gguf.GGMLQuantizationType.Q8_0,
    )
    for name, stored in safetensors.deserialize((source / "model.safetensors").read_bytes()):
        bfloats = np.frombuffer(stored["data"], np.uint16)
        tensor = (bfloats.astype(np.uint32) << 16).view(np.float32).reshape(stored["shape"])
        if count := {"q_proj": heads, "k_proj": shared}.get(name.split(".")[-2]):  # llama.cpp rotates neighbours
            tensor = tensor.reshape(count, 2, -1, tensor.shape[1]).swapaxes(1, 2).reshape(tensor.shape)
        own = names.get_name(name, try_suffixes=(".weight",))
        if tensor.ndim == 1:
            writer.add_tensor(own, tensor)
        else:
            writer.add_tensor(own, gguf.quantize(tensor, eight_bits), raw_dtype=eight_bits)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()
